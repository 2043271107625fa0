/** Numbers and lists in words. */

const FIGURE = new Intl.NumberFormat("en", { maximumSignificantDigits: 12 });
const ROUGH = new Intl.NumberFormat("en", { maximumSignificantDigits: 4, notation: "compact" });
const LIST = new Intl.ListFormat("en-GB");

export const naturally = new Intl.Collator("en", { numeric: true }).compare;

/** @param {number} number */
export const figure = (number) => FIGURE.format(number + 0);

/** Where there is little room. @param {number} number */
export const roughly = (number) => (Math.abs(number) < 1e5 ? figure(+number.toPrecision(5)) : ROUGH.format(number));

/** @param {number} number */
export const signed = (number) => `${number < 0 ? "−" : "+"}${figure(Math.abs(+number.toFixed(9)))}`;

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {string[]} names */
export const listed = (names) => LIST.format(names);

/** @param {string} text */
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A name at its start keeps its case. @param {string} text */
export const sentence = (text) =>
  (/^(the|an?|there|this|no|only|it|its|give|write|for|where|that|these|say|now|at) /.test(text)
    ? capital(text)
    : text) + (/[.?!…]$/.test(text) ? "" : ".");
