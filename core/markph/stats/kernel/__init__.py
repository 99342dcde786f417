"""The kernel-weighted fit of Sun, Gilbert and McKeague (2009), and its diagnostics."""
