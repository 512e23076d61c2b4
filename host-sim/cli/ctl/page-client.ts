import { askOverHttp } from "../../board/http-client.js";
import type { Ask } from "../../board/upload.js";
import { refuse } from "../../lab/files/input-error.js";

/** Commands for a board by way of its page, with no broker. No complaint repeats the URL, which may hold a password. */
export function pageClient(text: string): Ask {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol !== "http:" || url.username || url.password || url.pathname !== "/")
    return refuse(
      "A board's page is given as http://HOST or http://HOST:PORT, with its password in BATON_PAGE_PASSWORD.",
    );
  const password = process.env.BATON_PAGE_PASSWORD ?? refuse("Put the password of the page in BATON_PAGE_PASSWORD.");
  return (members, patienceMs) => askOverHttp(url.href, password, members, patienceMs);
}
