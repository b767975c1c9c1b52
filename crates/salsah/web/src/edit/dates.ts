/** Dates in their own calendar: as API v2 has them, as people type them, and as they read them. */

import { type Node, text } from "../api/graph";

export const CALENDARS = { GREGORIAN: "Gregorian", JULIAN: "Julian", ISLAMIC: "Islamic" };
export const DATE_PATTERN = String.raw`\s*(\d{1,4})(?:-(\d{1,2})(?:-(\d{1,2}))?)?\s*([Bb]?[Cc][Ee]|[Bb][Cc]|[Aa][Dd])?\s*`;

const MONTHS = "January February March April May June July August September October November December".split(" ");
const ISLAMIC_MONTHS =
  "Muharram,Safar,Rabiʿ I,Rabiʿ II,Jumada I,Jumada II,Rajab,Shaʿban,Ramadan,Shawwal,Dhu al-Qaʿda,Dhu al-Hijja".split(
    ",",
  );

type End = "Start" | "End";

const parts = (node: Node | undefined, end: End): string[] =>
  ["Year", "Month", "Day", "Era"].map((it) => text(node, `k:dateValueHas${end}${it}`));
const once = (start: string, end: string): string[] => (end && end !== start ? [start, end] : [start]);

/** The start, and the end if it differs, each as `Y-MM-DD BCE` or shorter. */
export function typedEnds(node: Node | undefined): string[] {
  const spell = (end: End): string => {
    const [year, month, day, era] = parts(node, end);
    return (
      [year, ...[month, day].flatMap((it) => (it ? it.padStart(2, "0") : []))].join("-") + (era === "BCE" ? " BCE" : "")
    );
  };
  return once(spell("Start"), spell("End"));
}

export function dateOf(calendar: string, start: string, end: string): Node {
  const members = (which: End, typed: string): [string, unknown][] => {
    const [, year, month, day, era] = new RegExp(`^${DATE_PATTERN}$`).exec(typed) ?? [];
    const numbers = Object.entries({ Year: year, Month: month, Day: day }).filter(([, digits]) => digits);
    const all: [string, unknown][] = numbers.map(([name, digits]) => [name, Number(digits)]);
    if (/^b/i.test(era ?? "")) all.push(["Era", "BCE"]);
    return all.map(([name, value]) => [`k:dateValueHas${which}${name}`, value]);
  };
  return {
    "@type": "k:DateValue",
    "k:dateValueHasCalendar": calendar,
    ...Object.fromEntries([...members("Start", start), ...members("End", end)]),
  };
}

/** The form that searches take, and back. */
export const dateSyntax = (node: Node): string => [text(node, "k:dateValueHasCalendar"), ...typedEnds(node)].join(":");
export function dateNode(syntax: string): Node {
  const [calendar = "", start = "", end = ""] = syntax.split(":");
  return dateOf(calendar, start, end);
}

export function dateInWords(node: Node): string {
  const calendar = text(node, "k:dateValueHasCalendar");
  const hasEras = parts(node, "Start")[3] === "BCE";
  const spell = (end: End): string => {
    const [year, month, day, era] = parts(node, end);
    const name = (calendar === "ISLAMIC" ? ISLAMIC_MONTHS : MONTHS)[Number(month) - 1];
    return [day, name, year, calendar === "ISLAMIC" ? "AH" : hasEras && era].filter(Boolean).join(" ");
  };
  const named = Object.entries(CALENDARS).find(([key]) => key === calendar && key !== "GREGORIAN");
  return once(spell("Start"), spell("End")).join(" – ") + (named ? ` (${named[1]})` : "");
}

export const momentInWords = (moment: string): string =>
  new Date(moment).toLocaleString("en-GB", { dateStyle: "long", timeStyle: "medium" });

/** Seconds as `m:ss`, or `h:mm:ss`, with any fraction. */
export function clock(seconds: number): string {
  const [hours, minutes, rest] = [
    Math.floor(seconds / 3600),
    Math.floor(seconds / 60) % 60,
    Number((seconds % 60).toFixed(3)),
  ];
  const padded = (number: number): string => (number < 10 ? `0${number}` : String(number));
  return seconds < 0 ? `${seconds} s` : `${hours ? `${hours}:${padded(minutes)}` : minutes}:${padded(rest)}`;
}
