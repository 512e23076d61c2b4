import { existsSync, readdirSync, readFileSync } from "node:fs";
import { assert, test } from "../support/test.js";

const README = new URL("../../README.md", import.meta.url);
const DOCS = new URL("docs/", README);
const PAGES = readdirSync(DOCS).filter((name) => name.endsWith(".md"));
const read = (page) => readFileSync(page, "utf8").replace(/```[^]*?```/g, "");
const anchorOf = (heading) =>
  `#${heading
    .toLowerCase()
    .replace(/[^\w -]/g, "")
    .replaceAll(" ", "-")}`;

test("every link in the manual leads to a file and a heading that are there", () => {
  const broken = [README, ...PAGES.map((name) => new URL(name, DOCS))].flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)]+)\)/g)].flatMap(([, link]) => {
      const target = new URL(link, page);
      const anchors = () => [...read(target).matchAll(/^#+ (.*)$/gm)].map(([, heading]) => anchorOf(heading));
      return existsSync(target) && (!target.hash || anchors().includes(target.hash))
        ? []
        : `${page.pathname.split("/").at(-1)}: ${link}`;
    }),
  );
  assert.deepEqual(broken, []);
});

test("the README leads to every page", () => {
  assert.deepEqual(
    PAGES.filter((name) => !read(README).includes(`(docs/${name})`)),
    [],
  );
});

test.run();
