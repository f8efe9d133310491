// The fields of a job as /openapi.json declares them, so that the page restates none.

import { getJson } from "../api.js";

/**
 * `job` and `reading` map a field's name to what `specOf` gives. `simulation` has such a map for
 * each model, and `figure` for each kind of job. `compared` names the fields of a comparison.
 */
export async function loadSchema() {
  const api = await getJson("openapi.json");
  const resolve = (schema) =>
    schema.$ref ? { ...api.components.schemas[schema.$ref.split("/").pop()], ...schema } : schema;
  const options = (schema) => {
    const whole = resolve(schema);
    return (whole.anyOf ?? whole.oneOf)?.flatMap(options) ?? [whole];
  };
  const specs = ({ properties }) =>
    Object.fromEntries(
      Object.entries(properties).map(([name, field]) => [name, specOf(field, options, specs)]),
    );
  const body = (path, type) => resolve(api.paths[path].post.requestBody.content[type].schema);

  const job = body("/v1/jobs", "application/json");
  const { file, ...reading } = specs(body("/v1/signals", "multipart/form-data"));
  const models = options(job.properties.simulation).filter((model) => model.properties);
  const simulation = Object.fromEntries(
    models.map((model) => [model.properties.model["x-default"], specs(model)]),
  );
  const figureOf = (plural) => {
    const query = api.paths[`/v1/${plural}/{id}/figure.png`].get.parameters;
    const fields = query.map(({ name, description, schema }) => [name, { ...schema, description }]);
    return specs({ properties: Object.fromEntries(fields) });
  };
  const figure = { job: figureOf("jobs"), comparison: figureOf("comparisons") };
  const compared = Object.keys(body("/v1/comparisons", "application/json").properties);
  return { job: specs(job), reading, simulation, figure, compared };
}

function specOf(field, options, specs) {
  const [first] = options(field).filter(({ type }) => type !== "null");
  const [item] = first.items ? options(first.items) : [];
  return {
    kind: item?.properties ? "records" : item?.prefixItems ? "ranges" : kindOf(first),
    members: item?.properties && specs(item),
    choices: first.enum ?? (first.type === "boolean" ? [true, false] : undefined),
    fallback: field["x-default"] ?? field.default ?? null,
    description: field.description ?? "",
    appliesIf: field["x-applies-if"] ?? {},
    least: first.minimum,
    most: first.maximum,
  };
}

function kindOf({ type, prefixItems, enum: choices }) {
  if (choices || type === "boolean") return "choice";
  if (type === "array") return prefixItems?.length === 2 ? "range" : "list";
  return type === "number" || type === "integer" ? "number" : "text";
}
