/** The candidate that `name` is most likely a slip for, if any is close enough to be worth a "did you mean". */
export function nearestName(name: string, candidates: Iterable<string>): string | undefined {
  const wanted = name.toLowerCase();
  let allowed = Math.min(3, Math.max(1, Math.floor(wanted.length / 3)));
  let nearest: string | undefined;
  for (const candidate of candidates) {
    if (candidate === name || Math.abs(candidate.length - name.length) > allowed) continue;
    const distance = editDistance(wanted, candidate.toLowerCase());
    const hasNothingInCommon = distance >= Math.max(wanted.length, candidate.length);
    if (distance > allowed || hasNothingInCommon) continue;
    nearest = candidate;
    allowed = distance - 1;
  }
  return nearest;
}

/** Insertions, deletions, replacements and swaps of neighbours each count as one. */
function editDistance(from: string, to: string): number {
  let twoRowsUp: number[] = [];
  let rowUp = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let i = 1; i <= from.length; i++) {
    const row = [i];
    for (let j = 1; j <= to.length; j++) {
      const replacing = rowUp[j - 1]! + (from[i - 1] === to[j - 1] ? 0 : 1);
      const isSwap = i > 1 && j > 1 && from[i - 1] === to[j - 2] && from[i - 2] === to[j - 1];
      row.push(Math.min(replacing, rowUp[j]! + 1, row[j - 1]! + 1, isSwap ? twoRowsUp[j - 2]! + 1 : Infinity));
    }
    [twoRowsUp, rowUp] = [rowUp, row];
  }
  return rowUp[to.length]!;
}
