export { storeContract } from './store-contract.js';
export { visit } from './visit.js';

export type { Attachment } from './controls.js';
export type { Tab } from './tab.js';
export type { VisitOptions } from './visit.js';
export type { VisitorOptions } from './visitor.js';
