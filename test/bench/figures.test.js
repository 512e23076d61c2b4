import { faultOf } from "../../bench/support/figures.js";
import { assert, test } from "../support/test.js";

const count = (value) => ({ name: "count", value, unit: "instructions", atMost: 2000, exact: true });
const ratio = (value) => ({ name: "ratio", value, unit: "times", atLeast: 6, slack: 0.25 });

test("an exact figure may rise 3% over its baseline, and no more", () => {
  assert.equal(faultOf(count(1030), { count: 1000 }), undefined);
  assert.match(faultOf(count(1031), { count: 1000 }), /count is 1,031 instructions, 3.1% over the baseline of 1,000/);
});

test("renewing the baseline does not excuse a missed target", () => {
  assert.match(faultOf(count(2001), { count: 2001 }), /must be at most 2,000/);
});

test("an exact figure with no baseline, or one that is not a number, fails", () => {
  assert.match(faultOf(count(5), {}), /has no baseline/);
  assert.match(faultOf(ratio(NaN), {}), /must be at least 6/);
});

test("a timing fails only when it is well below its target", () => {
  assert.equal(faultOf(ratio(4.5), {}), undefined);
  assert.match(faultOf(ratio(4.4), {}), /must be at least 6/);
});

test.run();
