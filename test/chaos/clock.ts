/** Milliseconds on the machine's monotonic clock, so that the times of nodes and visitors can be compared. */
export const now = () => Number(process.hrtime.bigint() / 1000n) / 1000;
