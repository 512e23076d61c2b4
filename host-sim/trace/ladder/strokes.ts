// Cuts a message's path into straight strokes. The pages run this same file, so it uses nothing of Node.

/**
 * `places` are the positions of the nodes on the path. A stroke can mark only nodes between its ends, so the path
 * turns at any that lies beyond them. A hop that lost the message must be the last stretch drawn, the way it went.
 */
export function strokesOf(places: readonly number[], lost: boolean): number[][] {
  const ends = [places[0] ?? 0, places.at(-1) ?? 0];
  const beyond = places.map((place) => Math.max(Math.min(...ends) - place, place - Math.max(...ends)));
  const furthest = Math.max(...beyond);
  const directions = new Set(places.slice(1).map((place, at) => place > (places[at] ?? 0)));
  const turn = furthest > 0 ? beyond.indexOf(furthest) : lost && directions.size > 1 ? places.length - 2 : 0;
  if (turn === 0) return [[...places]];
  return [...strokesOf(places.slice(0, turn + 1), false), ...strokesOf(places.slice(turn), lost)];
}
