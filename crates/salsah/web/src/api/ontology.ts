/** Classes, properties and lists. Every screen is made from these. */

import { all, iriOf, labelOf, localName, type Node, read, text, texts, vocabularies } from "./graph";
import { enc, isStatus, remember } from "./http";

export interface Property {
  iri: string;
  label: string;
  comment: string;
  /** The class of its values, or of the targets of its links. */
  object: string;
  isLink: boolean;
  /** What leads from a resource to its values. */
  key: string;
  element: string;
  attributes: Record<string, string>;
  /** Itself, and all that it derives from. */
  ancestors: Set<string>;
}

export interface Field extends Property {
  required: boolean;
  single: boolean;
}

export interface Class {
  iri: string;
  label: string;
  comment: string;
  ancestors: Set<string>;
  /** In the order of a form, without the file. */
  fields: Field[];
  /** The property of its file, if it has one. */
  file: string | undefined;
}

const ontologyOf = (term: string): string =>
  term.startsWith("k:") ? "http://api.knora.org/ontology/knora-api/v2" : term.replace(/#[^#]*$/, "");

/** Data may use an ontology that the server does not have. */
const termsOf = (ontology: string): Promise<Map<string, Node>> =>
  remember(`ontology ${ontology}`, async () => {
    const found = await read(`/v2/ontologies/allentities/${enc(ontology)}`).catch((error) => {
      if (isStatus(error, 400, 404)) return {};
      throw error;
    });
    return new Map(all(found, "@graph").map((node) => [iriOf(node), node]));
  });

const definition = async (term: string): Promise<Node | undefined> =>
  /^(k:|http:\/\/www\.knora\.org\/)/.test(term) ? (await termsOf(ontologyOf(term))).get(term) : undefined;

async function ancestorsOf(term: string, relation: string): Promise<Set<string>> {
  const found = new Set([term]);
  for (const next of found) {
    for (const parent of all(await definition(next), relation).map(iriOf)) if (parent) found.add(parent);
  }
  return found;
}

export const propertyOf = (iri: string): Promise<Property> =>
  remember(`property ${iri}`, async () => {
    const node = await definition(iri);
    const attributes = texts(node, "salsah-gui:guiAttribute").map((it) => it.split(/=(.*)/));
    const isLink = node?.["k:isLinkProperty"] === true;
    return {
      iri,
      label: labelOf(node) || localName(iri),
      comment: text(node, "rdfs:comment"),
      object: text(node, "k:objectType"),
      isLink,
      key: isLink ? `${iri}Value` : iri,
      element: localName(text(node, "salsah-gui:guiElement")),
      attributes: Object.fromEntries(attributes.map(([name, value]) => [name, value?.replace(/^<|>$/g, "")])),
      ancestors: await ancestorsOf(iri, "rdfs:subPropertyOf"),
    };
  });

export const classOf = (iri: string): Promise<Class> =>
  remember(`class ${iri}`, async () => {
    const node = await definition(iri);
    const order = (it: Node): number => Number(it["salsah-gui:guiOrder"] ?? 1e9);
    const restrictions = all(node, "rdfs:subClassOf").filter((it) => it["owl:onProperty"]);
    const everything = await Promise.all(
      restrictions
        .sort((a, b) => order(a) - order(b))
        .map(async (it) => ({
          ...(await propertyOf(text(it, "owl:onProperty"))),
          required: it["owl:cardinality"] === 1 || it["owl:minCardinality"] === 1,
          single: it["owl:cardinality"] === 1 || it["owl:maxCardinality"] === 1,
        })),
    );
    const isField = (it: Field): boolean =>
      !["k:hasFileValue", "k:hasLinkToValue", "k:hasStandoffLinkTo"].some((base) => it.ancestors.has(base)) &&
      (it.isLink || it.ancestors.has("k:hasValue") || (!it.iri.startsWith("k:") && it.object.endsWith("Value")));
    return {
      iri,
      label: labelOf(node) || localName(iri),
      comment: text(node, "rdfs:comment"),
      ancestors: await ancestorsOf(iri, "rdfs:subClassOf"),
      fields: everything.filter(isField),
      file: everything.find((it) => it.ancestors.has("k:hasFileValue"))?.iri,
    };
  });

/** Those that can have instances, by their labels. Without a `project`, those of all projects. */
export async function classesOf(project?: string): Promise<Class[]> {
  const own = (await vocabularies()).filter((it) => it.id.includes("/ontology/") && !it.id.endsWith("/knora-base"));
  const ontologies = await Promise.all(
    own.filter((it) => !project || it.project_id === project).map((it) => termsOf(it.id)),
  );
  const nodes = ontologies.flatMap((terms) => [...terms.values()]).filter((node) => node["k:canBeInstantiated"]);
  return (await Promise.all(nodes.map((node) => classOf(iriOf(node))))).sort((a, b) => a.label.localeCompare(b.label));
}

/** The classes of a project whose resources can be parts of one of the class `whole`, each with its link. */
export async function partsOf(whole: Class, project: string): Promise<[Class, Field][]> {
  const link = (it: Class) =>
    it.fields.find((field) => field.ancestors.has("k:isPartOf") && whole.ancestors.has(field.object));
  return (await classesOf(project)).flatMap((it) =>
    [link(it) ?? []].flat().map((field): [Class, Field] => [it, field]),
  );
}

export interface Choice {
  iri: string;
  /** From the top of the list down to the node. */
  path: string[];
}

/** All nodes below the root of a list, in their order. */
export const choicesOf = (root: string): Promise<Choice[]> =>
  remember(`list ${root}`, async () => {
    const below = (node: Node, above: string[]): Choice[] =>
      all(node, "k:hasSubListNode").flatMap((child) => {
        const path = [...above, labelOf(child)];
        return [{ iri: iriOf(child), path }, ...below(child, path)];
      });
    return below(await read(`/v2/lists/${enc(root)}`), []);
  });

export const pathOf = (node: string): Promise<string[]> =>
  remember(`node ${node}`, async () => {
    const found = await read(`/v2/node/${enc(node)}`);
    const choices = await choicesOf(text(found, "k:hasRootNode") || node);
    return choices.find((it) => it.iri === node)?.path ?? [labelOf(found)];
  });
