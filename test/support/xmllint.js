import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { DATA } from "./needs.js";

/** The path of a schema in the public test sets. */
export const schemaNamed = (name) => join(DATA, "xsd", `${name}.xsd`);

/** Throws unless xmllint finds the document valid, or with no schema well formed. */
export function validate(input, schema) {
  const options = ["--noout", "--nonet", ...(schema ? ["--schema", schema] : []), "-"];
  execFileSync("xmllint", options, { input, stdio: "pipe" });
}
