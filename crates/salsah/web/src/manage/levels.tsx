/** Permissions in plain words. */

import type { JSX } from "preact";
import { ADMIN, type Grant, type Group, groupsOf, type Project } from "../api/admin";
import { type Fields, Labelled, Options } from "../ui/controls";
import { useLoad } from "../ui/hooks";
import { Await } from "../ui/states";

const BUILT_IN: Record<string, string> = {
  [`${ADMIN}UnknownUser`]: "Everyone",
  [`${ADMIN}KnownUser`]: "Anyone who is logged in",
  [`${ADMIN}ProjectMember`]: "Members",
  [`${ADMIN}Creator`]: "Its creator",
  [`${ADMIN}ProjectAdmin`]: "Administrators",
};

const LEVELS: Record<string, string> = {
  RV: "see a restricted view",
  V: "see it",
  M: "see and change it",
  D: "change and delete it",
  CR: "do anything with it",
};

export const groupName = (iri: string, groups: Group[]): string =>
  BUILT_IN[iri] ?? groups.find((it) => it.id === iri)?.name ?? iri.replace(ADMIN, "");

/** The grants of a permission literal. */
export const levelsOf = (literal: string): Grant[] =>
  literal.split("|").flatMap((part) => {
    const [name = "", groups = ""] = part.trim().split(/\s+(.*)/);
    return groups
      .split(",")
      .filter(Boolean)
      .map((it) => ({ name, additionalInformation: it.trim().replace("knora-admin:", ADMIN) }));
  });

export const literalOf = (grants: Grant[]): string =>
  grants.map((it) => `${it.name} ${it.additionalInformation}`).join("|");

export const inWords = (grants: Grant[], groups: Group[]): string[] =>
  grants.toReversed().map((it) => `${groupName(it.additionalInformation ?? "", groups)} may ${LEVELS[it.name]}.`);

/** What has been chosen in `LevelChoices`. */
export function grantsOf(fields: Fields): Grant[] {
  const grants = fields.all("level").filter(Boolean).flatMap(levelsOf);
  if (!grants.length) throw new Error("Give at least one of them a right.");
  return grants;
}

export function LevelChoices({ project, levels }: { project: Project; levels: Grant[] }): JSX.Element {
  return (
    <Await of={useLoad(project.id, () => groupsOf(project))}>
      {(groups) => (
        <div class="levels">
          {[
            ...new Set([
              ...Object.keys(BUILT_IN),
              ...groups.map((it) => it.id),
              ...levels.map((it) => it.additionalInformation ?? ""),
            ]),
          ].map((iri) => {
            const own = levels.find((it) => it.additionalInformation === iri);
            const options = Object.entries(LEVELS).map(([name, words]) => [`${name} ${iri}`, `may ${words}`] as const);
            const none = iri.endsWith("#UnknownUser") ? "may not see it" : "no right of their own";
            return (
              <Labelled key={iri} label={groupName(iri, groups)}>
                <select name="level">
                  <Options of={[["", none], ...options]} chosen={own ? `${own.name} ${iri}` : ""} />
                </select>
              </Labelled>
            );
          })}
          <small>
            A user has the highest right of their groups. Whoever has full powers in the project may always do anything.
          </small>
        </div>
      )}
    </Await>
  );
}
