/** The shared data: for each seat that is not free, the order that has it. */
export interface Seating {
  taken: Record<string, { order: string; sold: boolean }>;
}

export const allSeats = ['A', 'B', 'C'].flatMap((row) => [1, 2, 3, 4, 5, 6].map((number) => `${row}${number}`));

/** The seats that this order may choose. */
export function freeSeats({ taken }: Seating, order: string): string[] {
  return allSeats.filter((seat) => !taken[seat] || taken[seat].order === order);
}

/** Swaps whatever the order holds for this seat. False if another order was first. */
export function hold(seating: Seating, seat: string, order: string): boolean {
  if (!freeSeats(seating, order).includes(seat)) return false;
  release(seating, order);
  seating.taken[seat] ??= { order, sold: false };
  return true;
}

export function release({ taken }: Seating, order: string): void {
  for (const [seat, claim] of Object.entries(taken)) {
    if (claim.order === order && !claim.sold) delete taken[seat];
  }
}

export function sell({ taken }: Seating, seat: string, order: string): void {
  taken[seat] = { order, sold: true };
}
