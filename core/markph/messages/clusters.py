"""Clusters and repeated episodes."""

from markph.messages.template import Template
from markph.messages.warning import EVERY_TEST, Code

FEW_CLUSTERS = Code(
    "few_clusters",
    "There are fewer than 20 clusters, or fewer than 8 in an arm.",
    qualifies="There are few clusters, so the p-values and confidence limits are approximate.",
    undermines=EVERY_TEST,
).says(
    "{column:column} has {clusters:count cluster}, of which {treated} have treated subjects and "
    "{control} have controls. The variances are corrected for few clusters, but with fewer than "
    "{fewest}, or fewer than {fewest_in_arm} in an arm, they are themselves uncertain. Read the "
    "p-values and limits as approximate."
)
ROWS_AS_SUBJECTS = Code(
    "rows_as_subjects",
    "A column that looks like subject ids repeats within clusters, but each row was counted as a "
    "subject.",
).says(
    "{column:column} repeats within clusters, and each row was counted as a subject of its own. "
    "That is right for the members of a household. If the rows are one subject's episodes, the "
    "estimates are wrong: give <model.subject={column}>, and each row's start in <model.entry>."
)
ARM_IN_ONE_CLUSTER = Template(
    "All {arm} subjects have the same value of {column:column}, so the treatment's effect cannot "
    "be told from that cluster's. <model.cluster> needs at least two clusters in each arm."
)
SUBJECT_IN_TWO_CLUSTERS = Template(
    "{column:column} differs between the rows of one subject, for {examples} in {ids:column}. "
    "<model.cluster> must keep all of a subject's rows together: use the cluster in which the "
    "subject was randomised. If ids start again in each cluster, make them unique."
)
EVENT_BEFORE_LAST_ROW = Template(
    "An event is not on its subject's last row, for {examples} in {column:column}. To analyse "
    "repeated episodes, give <model.cluster={column}>. For first events, remove the later rows, or "
    "flag the event only on the row where it happens."
)
CASE_REPEATED = Template(
    "{column:column} repeats {examples}, but a case counts once. Keep one row a subject, or give "
    "<model.cluster={column}> if the rows are repeated episodes."
)
DROP_WITH_EPISODES = Template(
    "<model.mark.missing=drop> would remove every episode of a subject who has one with no "
    "{column:column}, and so above all the subjects with many. Use <model.mark.missing=censor> or "
    "<model.mark.missing=ipw>."
)
JOINED_BY_SUBJECT = Template(
    "The second table is matched to subjects, so all of a subject's episodes would have the same "
    "{column:column}. Give both tables an id of the episode, and use it in <join.on>."
)
MODEL_IGNORES_CLUSTERS = Template(
    "{name:part} takes the events to be independent, so it cannot be used with <model.cluster>. "
    "Remove it from <include>."
)
SCORE_SCREEN_IGNORES_CLUSTERS = Template(
    "A screen by a score test takes the events to be independent, so it cannot be used with "
    "<model.cluster>. Rank the marks by the sieve test, with <sieve=two_sided>."
)
