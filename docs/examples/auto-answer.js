// A feature of a program's own: calls from known callers that carry `Answer-Mode: Auto` (RFC 5373) answer themselves.

/**
 * @param {string[]} callers
 * @returns {import("baton").Feature}
 */
export const autoAnswer = (callers) => ({
  capabilities: { optionTags: ["answermode"] },
  onIncoming(call, invite) {
    if (/^auto\b/i.test(invite?.header("Answer-Mode") ?? "") && callers.includes(call.peer)) call.answer();
  },
});
