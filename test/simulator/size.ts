/** Small worlds are quick to replay and to read. The visitors that a fault sends come on top. */
export const dialoguesPerWorld = 50;
