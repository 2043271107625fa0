// What the HTTP API sends and takes. `/openapi.json` says what each key means.

type Json = string | number | boolean | null | Json[] | { [key: string]: Json };
type Reading = Record<string, Json>;
type Time = string | number;
type ChangeBy = "place" | "order";

interface Mend {
  label: string;
  reading: Reading;
}
interface Fault {
  cause: string;
  file?: string | null;
  row?: number | null;
  column?: string | null;
  mends?: Mend[];
}

interface EventRow {
  event: string;
  table?: string | null;
  where?: string | null;
  set?: string | Record<string, string | null> | null;
  start?: Time | null;
  end?: Time | null;
  note?: string | null;
}
interface Terms {
  events: EventRow[];
  now?: Time | null;
  notice?: number | null;
  change_price?: number | null;
  change_by?: ChangeBy | null;
  time_limit?: number | null;
}
interface Draft extends Terms {
  revision: number;
  proposal?: string | null;
}

interface PlannerFile {
  name: string;
  modified: string;
}
interface Sample {
  name: string;
  story: string;
  disturbance: string;
  events: EventRow[];
  now: Time | null;
  change_by?: ChangeBy | null;
}
interface Version {
  version: number;
  time: string;
  note: string | null;
  events: EventRow[];
  profit: number | null;
  added: number | null;
  moved: number | null;
  dropped: number | null;
  cancelled: number | null;
  undoes: number | null;
}
interface Planner {
  name: string;
  version: number;
  history: Version[];
  exports: string[];
  example: Sample | null;
}

interface Field {
  name: string;
  values: string[];
  codes: number[];
}
interface Size {
  name: string;
  size: number[];
  capacity: (number | null)[];
}
type ChangeSort = "added" | "moved" | "dropped" | "cancelled";
interface Change {
  item: number;
  change: ChangeSort;
  resource: number;
  start: number | null;
  end: number | null;
  forced: boolean | null;
  cause: string | null;
  events: number[];
}
interface Violation {
  text: string;
  items: number[];
  rule: string | null;
}
interface Budget {
  name: string;
  used: number;
  limit: number;
}
interface Rule {
  row: number | null;
  name: string;
  cells: Record<string, string>;
  words: string;
  hard: boolean;
  off: number;
  penalty: number;
  nearest: { group: string; measure: number; min: number | null; max: number | null } | null;
  time?: "end" | "start" | "span";
}
interface Spans {
  item: number[];
  start: number[];
  end: number[];
}
interface Crew {
  rule: string;
  group: string;
  min: number | null;
  max: number | null;
  peak: number;
  off: boolean;
  times: number[];
  load: number[];
}
interface Ordering {
  links: {
    before: number[];
    after: number[];
    type: string[];
    lag: (number | null)[];
    max_lag: (number | null)[];
    in_table: boolean[];
    broken: number[];
  };
  setups: Spans;
  pauses: Spans | null;
  slid: Spans;
  slack: (number | null)[];
  critical: number[];
  crews: Crew[];
  crew_count: number;
  no_resource: number;
}
interface ClockStyle {
  style: "number" | "date" | "time";
  offsets: [number | null, number][];
}
interface Picture {
  kind: string;
  layout: "timeline" | "rota" | "bins" | "table";
  objective: "profit" | "cost" | "items";
  profit: number;
  penalty: number;
  bound?: number | null;
  clock: ClockStyle | null;
  now: number | null;
  turnover: number;
  items: {
    name: string[];
    resource: number[];
    start: (number | null)[];
    end: (number | null)[];
    required: number[];
    pinned: number[];
    pins: number[];
    fields: Field[];
    listed: number;
  };
  resources: { name: string[]; fields: Field[]; gone: number[]; closed: number[] };
  hours: { resource: number[]; start: number[]; end: number[] };
  periods: [number, number][];
  things: string[];
  sizes: Size[];
  columns: Record<string, string[]>;
  budgets: Budget[];
  rules: Rule[];
  rule_count: number;
  order?: Ordering;
  changes: Change[] | null;
  violations: Violation[];
  violation_count: number;
  warnings: string[];
  notes: string[];
}
interface Checked {
  picture: Picture | null;
  errors: Fault[];
}
interface Option {
  resource: string | null;
  start: number | null;
  end: number | null;
  duration: number | null;
}

interface Choice {
  id: number;
  title: string;
  change: number;
  profit: number;
  bound: number | null;
  added: number;
  moved: number;
  dropped: number;
  summary: string;
  proof: string;
  proven: boolean;
  superseded: boolean;
}
interface Clash {
  items: string[];
  limits: string[];
  rules: string[];
}
interface Job {
  id: string;
  planner: string;
  state: "queued" | "running" | "done" | "failed";
  progress: { stage: string; done: number; text: string } | null;
  stopped: boolean;
  status: string | null;
  version: number | null;
  headline: string | null;
  choices: Choice[];
  clash: Clash | null;
  reasons: string[];
  warnings: string[];
  notes: string[];
  errors: Fault[];
}

interface Sheet {
  source: string;
  headers: string[];
  rows: { number: number; cells: (string | null)[] }[];
  count: number;
  codes: string[];
}
interface Column {
  table: string;
  column: string | null;
  name: string | null;
  use: string | null;
}
interface Understanding {
  name: string;
  has_plan: boolean;
  sources: string[];
  tables: Record<string, string>;
  reading: Reading;
  sheets: Record<string, Sheet>;
  summary: string | null;
  limits: string[];
  columns: Column[];
  errors: Fault[];
  warnings: Fault[];
  notes: Fault[];
}
