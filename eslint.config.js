import js from "@eslint/js";
import { createNodeResolver, importX } from "eslint-plugin-import-x";
import globals from "globals";
import ts from "typescript-eslint";

// Top layer first. A folder imports from its own row and the rows below it.
const LAYERS = {
  firmware: [
    ["index.ts"],
    ["board"],
    ["ue", "msc"],
    ["sip"],
    ["cs", "nas", "sv"],
    ["sdp", "xml", "media"],
    ["aka", "link"],
    ["bytes", "kernels", "platform.ts", "limits.ts"],
  ],
  "host-sim": [
    ["cli", "web", "phone.ts", "lab.ts"],
    ["show", "board"],
    ["lab", "scenarios"],
    ["trace"],
    ["nodes"],
    ["diameter"],
    ["platform"],
  ],
};

const forbid = (target, from, message) => ({ target, from, message });
const zones = [
  ...Object.entries(LAYERS).flatMap(([root, rows]) => {
    const paths = (names) => names.map((name) => `${root}/${name}`);
    return rows
      .slice(1)
      .map((row, above) => forbid(paths(row), paths(rows.slice(0, above + 1).flat()), "Imports point down."));
  }),
  forbid("firmware", "host-sim", "The firmware runs on the chip."),
  forbid("firmware/ue", "firmware/msc", "The phone and the MSC talk only in messages."),
  forbid("firmware/msc", "firmware/ue", "The phone and the MSC talk only in messages."),
];

// What compiles and runs on Node but breaks, or wastes RAM, once preloaded into flash: see docs/architecture.md.
const PRELOAD_RULES = [
  ["TSEnumDeclaration", "An enum is an unfrozen object: use a union of literals."],
  [
    ":matches(Program, ExportNamedDeclaration) > VariableDeclaration[kind!='const']",
    "Module state lives in flash: keep state in an instance.",
  ],
  [
    ":matches(Program, ExportNamedDeclaration) > VariableDeclaration > VariableDeclarator > :matches(ObjectExpression, ArrayExpression).init",
    "Freeze a module-level object, or it takes RAM.",
  ],
  ["Literal[regex.flags=/[gy]/]", "A preloaded regular expression cannot write lastIndex."],
  [":function Literal[regex]", "XS rebuilds this regular expression on each call: move it to module level."],
  ["PropertyDefinition[static=true]", "A preloaded class is frozen."],
  ["PrivateIdentifier", "On XS a #private member takes slots in every instance: use `private`."],
].map(([selector, message]) => ({ selector, message }));

const NAMED_IMPORTS = {
  selector: "ImportDeclaration[importKind=value] > ImportNamespaceSpecifier",
  message: "The linker cannot make a namespace constant: import by name.",
};

export default ts.config(
  { ignores: ["dist", "out", "test/release/0.1.0"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "prefer-const": "error" } },
  { files: ["**/*.js"], languageOptions: { globals: globals.node } },
  {
    files: ["**/*.ts"],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { "import-x": importX },
    settings: {
      "import-x/extensions": [".ts"],
      "import-x/parsers": { "@typescript-eslint/parser": [".ts"] },
      "import-x/resolver-next": [createNodeResolver({ extensionAlias: { ".js": [".ts", ".js"] } })],
    },
    rules: {
      "import-x/no-cycle": ["error", { ignoreExternal: true, includeTypes: true }],
      "import-x/no-restricted-paths": ["error", { zones }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "@typescript-eslint/no-confusing-void-expression": "off",
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }],
    },
  },
  {
    files: ["firmware/**/*.ts"],
    rules: { "no-restricted-syntax": ["error", ...PRELOAD_RULES, NAMED_IMPORTS] },
  },
  {
    // On XS each has a twin in its place.
    files: ["firmware/kernels/scan-head.ts", "firmware/sip/message/usual-on-node.ts"],
    rules: { "no-restricted-syntax": ["error", ...PRELOAD_RULES] },
  },
  {
    files: ["firmware/**/*.ts"],
    ignores: ["firmware/board/**"],
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: [{ regex: "^[^.]", message: "The firmware gets the world from its Platform." }] },
      ],
      "no-restricted-properties": [
        "error",
        { object: "Math", property: "random", message: "Use platform.random." },
        { object: "Date", property: "now", message: "Use platform.now." },
      ],
    },
  },
);
