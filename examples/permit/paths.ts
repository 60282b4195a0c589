/** Where the examples mount the council's app. */
export const councilPath = '/council';
/** Below that. */
export const feeWebhookPath = '/fees/webhook';
