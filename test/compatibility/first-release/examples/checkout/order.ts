export interface Order {
  seat: string;
  name: string;
  email: string;
  /** The uploaded file's name. Null for a standard ticket. */
  studentCard: string | null;
}

/** In euros. */
export const prices = { standard: 40, student: 25 };

export function priceOf(order: Order): number {
  return order.studentCard === null ? prices.standard : prices.student;
}

export function receiptFor(order: Order, payment: string): string {
  return `Receipt

Name:    ${order.name}
Seat:    ${order.seat}
Paid:    EUR ${priceOf(order)}
Payment: ${payment}
`;
}
