/** Line icons on a grid of 20. */

import { svg } from "./dom.js";

const RING = "M10 2.75a7.25 7.25 0 1 0 0 14.5a7.25 7.25 0 0 0 0-14.5";
const PATHS = {
  add: "M10 4.5v11M4.5 10h11",
  less: "M4.5 10h11",
  close: "M5.5 5.5l9 9M14.5 5.5l-9 9",
  check: "M4.5 10.5l3.5 3.5l7.5-8",
  search: "M9 3.5a5.5 5.5 0 1 0 0 11a5.5 5.5 0 0 0 0-11M13 13l3.5 3.5",
  filter: "M3.5 5.5h13M6 10h8M8.5 14.5h3",
  fit: "M3 5v10M17 5v10M6 10h8M8 8l-2 2l2 2M12 8l2 2l-2 2",
  undo: "M7 4.5L3.5 8L7 11.5M3.5 8H12a4 4 0 0 1 0 8H9",
  download: "M10 3.5v9M6.5 9.5L10 13l3.5-3.5M4 16.5h12",
  upload: "M10 13V4M6.5 7L10 3.5L13.5 7M4 13v3.5h12V13",
  print: "M6 7V3.5h8V7M6 14H3.5V7h13v7H14M6 11.5h8v5H6z",
  edit: "M4 16l.7-3.3l8.5-8.5l2.6 2.6l-8.5 8.5zM11.5 6l2.5 2.5",
  warning: "M10 3.5l7.25 12.5H2.75zM10 8.5v3.25M10 13.9v.1",
  error: `${RING}M10 6.25v4.5M10 13.4v.1`,
  note: `${RING}M10 9.25v4.5M10 6.5v.1`,
  proven: `${RING}M7 10.25l2.2 2.2L13 8`,
  help: `${RING}M8 8a2 2 0 1 1 3 1.7c-.7.4-1 .8-1 1.5M10 13.7v.1`,
  clock: `${RING}M10 6v4.25l2.75 1.5`,
  theme: "M16.5 11.75A6.75 6.75 0 0 1 8.25 3.5a6.75 6.75 0 1 0 8.25 8.25z",
  stop: "M6 6h8v8H6z",
  next: "M8 5l5 5l-5 5",
  file: "M5 2.75h6.5L15 6.25v11H5zM11.5 2.75v3.5H15M7.5 10.5h5M7.5 13.5h5",
  pin: "M7.5 3.5h5l-.5 4.5l2.5 3.5h-9L8 8zM10 11.5V17",
  closed: `${RING}M5 15L15 5`,
  timeline: "M3.5 5.5h7M8 10h8.5M5 14.5h6",
  table: "M3.5 4.5h13v11h-13zM3.5 8.25h13M3.5 12h13M8 4.5v11",
};

/** @typedef {keyof typeof PATHS} IconName */

/** @param {IconName} name */
export const icon = (name) =>
  svg("svg", { class: "icon", viewBox: "0 0 20 20", "aria-hidden": true }, svg("path", { d: PATHS[name] }));
