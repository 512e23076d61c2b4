// The names and numbers that every lab has.
export const HOME = "home";
/** What a ladder and a scenario call someone else's core. */
export const CORE = "core";
export const MAX_VISITED_NETWORKS = 4;
export const TEST_PLMN = "00101";
export const SESSION_TRANSFER_NUMBER = "15555509999";
