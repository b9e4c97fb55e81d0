import { asList, asObject, entriesOf, type JsonObject } from "../common/json";
import { href } from "../common/router";
import { Notice } from "../common/widgets";
import { errorCount, useEditor } from "./context";
import { destinations, sources } from "./model/signals";
import { ErrorMark, placeOf, ProblemList } from "./ProblemList";
import { Connections } from "./sections/Connections";
import { General, Groups, Logic } from "./sections/Others";
import { Ports } from "./sections/Ports";
import { Routes } from "./sections/Routes";

const SECTIONS = [
  { name: "ports", label: "Ports", View: Ports },
  { name: "connections", label: "Connections", View: Connections },
  { name: "routes", label: "Routes", View: Routes },
  { name: "logic", label: "Logic", View: Logic },
  { name: "groups", label: "Groups", View: Groups },
  { name: "gateway", label: "Gateway", View: General },
];

/** What a configuration without a route needs next. */
function nextStep(
  document: JsonObject,
): { step: number; section: string; text: string } | undefined {
  if (asList(document.routes).length > 0) {
    return undefined;
  }
  if (entriesOf(document.ports).length === 0) {
    return {
      step: 1,
      section: "ports",
      text: "Add a port for each bus or network that the gateway joins.",
    };
  }
  if (entriesOf(document.connections).length < 2 && destinations(document).length === 0) {
    return {
      step: 2,
      section: "connections",
      text: "Once every bus has its port, add a connection for each safety device or PLC.",
    };
  }
  if (sources(document).length === 0) {
    return {
      step: 3,
      section: "connections",
      text: "Name the signals in the data that the gateway receives.",
    };
  }
  return {
    step: 4,
    section: "routes",
    text: "Route the received signals to the connections that send them on. Then review and activate.",
  };
}

export function Editor({ section, item }: { section?: string; item?: string }) {
  const { document, problems } = useEditor();
  const next = nextStep(document);
  const current = SECTIONS.find(({ name }) => name === section) ?? { name: "ports", View: Ports };
  return (
    <>
      {next && (
        <Notice tone="info">
          <b>Step {next.step} of 4.</b> {next.text}{" "}
          {next.section !== current.name && (
            <a href={href("editor", next.section)}>Go to {next.section}</a>
          )}
        </Notice>
      )}
      <nav class="tabs" aria-label="Parts of the configuration">
        {SECTIONS.map(({ name, label }) => (
          <a href={href("editor", name)} aria-current={name === current.name ? "page" : undefined}>
            <span>{label}</span>
            <span class="muted">
              {asList(document[name]).length + Object.keys(asObject(document[name])).length || ""}
            </span>
            <ErrorMark
              errors={errorCount(problems.filter((problem) => placeOf(problem)[0] === name))}
            />
          </a>
        ))}
      </nav>
      <current.View item={item} />
      <ProblemList />
    </>
  );
}
