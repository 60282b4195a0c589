import { compareDialogues } from './comparing.js';

const target = 1.15;

export function benchDialogues() {
  return compareDialogues([
    { name: 'floor', program: 'bare', isFloor: true },
    { name: 'jwig', program: 'jwig', target },
    { name: 'journal-replay sketch', program: 'sketch' },
    { name: 'express-session and Eta', program: 'by-hand', dialogues: 4 },
    { name: 'hmpo-form-wizard', program: 'wizard', dialogues: 2 },
    { name: 'CASA', program: 'casa', dialogues: 2 },
    { name: 'floor, two nodes', program: 'bare', nodeCount: 2, isFloor: true },
    { name: 'jwig, requests alternating', program: 'jwig', nodeCount: 2, target, answersAlternate: false },
    { name: 'jwig, answers alternating too', program: 'jwig', nodeCount: 2, target },
  ]);
}
