// Names for the page's JSDoc. Replies take their types from the OpenAPI document, so a field
// that the page reads and the service does not send fails `npm run lint`.

import type { components } from "openapi";

type Schemas = components["schemas"];

declare global {
  type Job = Schemas["JobWithResult"];
  type Kind = Job["kind"];
  type Result = NonNullable<Job["result"]>;
  type AnalysisResult = Schemas["AnalysisResult"];
  type ScreenResult = Schemas["ScreenResult"];
  type RunResult = Schemas["RunResult"];
  type ScreenedMark = Schemas["ScreenedMark"];
  type Findings = Schemas["Findings"];
  type Dataset = Schemas["Dataset"];
  type Column = Schemas["ColumnInfo"];
  type Fault = Pick<Schemas["Fault"], "detail"> & Partial<Schemas["Fault"]>;
  type Level = string | number | boolean;

  /** A request, or a form's draft of one. It holds what was typed: the service checks it. */
  // biome-ignore lint/suspicious/noExplicitAny: its shape is the form's, found at run time
  type Fields = { [name: string]: any };

  /** A job, and the screen that its mark was picked from. */
  type Place = { job: string; screen?: string };

  type Control = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;
  type Child = Node | string | false | null | undefined;
  type Attributes = Record<string, string | number | boolean | undefined | (() => unknown)>;
}
