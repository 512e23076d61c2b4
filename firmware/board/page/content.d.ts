// host-sim/bundle-pages.js writes this module, from host-sim/board/page.

/** The whole response to `GET /`. It stays in flash. */
export declare const PAGE_RESPONSE: Uint8Array;
