// Types that several of the browser's modules share.

type Child = Node | string | number | null | undefined | false | Child[];
type Tag = keyof HTMLElementTagNameMap;
type ElementOf<T extends string> = HTMLElementTagNameMap[(T extends `${infer Name}.${string}` ? Name : T) & Tag];
/** A value with its label, or a value that is its own. */
type Pick_ = string | [string, string];

/** A part of `where` or of `set`. */
interface Clause {
  field: string;
  sign: string;
  values: string[];
}

type Plan = import("./plan/plan.js").Plan;
type Desk = import("./desk/desk.js").Desk;
type Palette = ReturnType<typeof import("./board/palette.js").readPalette>;

/** An item's box in a lane. A ghost shows where it was. */
interface Mark {
  item: number;
  x0: number;
  x1: number;
  row: number;
  rows: number;
  ghost: boolean;
  covered?: boolean;
}
/** Where an item would land, and what is plainly wrong with that. */
interface Landing {
  item: number;
  lane: number;
  start: number | null;
  x0: number;
  x1: number;
  doubt: string;
  /** The links that it would break. */
  breaks?: number[];
}
interface Ticks {
  bands: { x0: number; x1: number; label: string }[];
  ticks: { x: number; label: string; width?: number }[];
}

/** One way to arrange a plan in lanes. Distances across are in its own units, and a scale turns them into pixels. */
interface Layout {
  width: number;
  /** The least scale at which items can be told apart, and the one at which nothing more is to be seen. */
  scales: [number, number];
  now: number | null;
  folds: [number, number][];
  /** The least and the most height of a lane. */
  heights(lane: number): [number, number];
  /** In the order of their left edges. */
  marks(lane: number): Mark[];
  closed(lane: number): [number, number][];
  ticks(from: number, to: number, scale: number): Ticks;
  caption(lane: number): string;
  label(item: number): string;
  landing(item: number, lane: number, x: number, scale: number, options: Option[] | null): Landing;
  /** How far an arrow key moves an item. */
  step(scale: number): number;
  /** The stretch that an option allows. */
  reach(option: Option): [number, number];
  /** The times between two places, for a closure. */
  period?(from: number, to: number, scale: number): [number, number];
  /** What each row of a lane measures, where they differ. */
  gauges?(lane: number): { label: string; over: boolean }[];
  centred?: boolean;
  /** These three are a timeline's. */
  axis?: import("./board/axis.js").Axis;
  tasks?: import("./board/task-rows.js").TaskRows;
  markOf?(item: number): Mark | undefined;
}

/** What is drawn of order. `crews` is the first crew in view, or -1 for none. */
interface Shows {
  links: boolean;
  path: boolean;
  crews: number;
}

interface Colouring {
  field: string;
  of(item: number): number;
  text(item: number): string;
  keys: { label: string; colour: number; value?: string }[];
  ramp: boolean;
}
/** Something in a plan that the user points at. */
type Subject = { item: string } | { resource: string };
