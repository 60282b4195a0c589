/** What must arise in the test's run, so that no fault is idle and no check passes for lack of occasion. */
export const expectedSituations = [
  // Faults.
  'a node crashes',
  'a node freezes',
  "a node's clock jumps",
  'a step kills its node',
  'a node is cut off',
  'the store is down',
  'a call to the store is lost',
  "the store's reply is lost",
  "the store's reply is late",
  'a call arrives after its caller gave up',
  "the store's client resends a call",
  'a failover loses commits',
  'the store is full',
  'a deploy keeps the version',
  'a deploy raises the version',
  'a deploy is rolled back',
  'a host session fails to save',

  // Steps and their keys.
  'a key is kept after its step threw',
  'a key is kept over a takeover',
  'a key is kept over a failover',
  'a repeatable step gets a new key after back',
  'the code calls a step anew',
  "a step's signal aborts",
  'an outcome waits for the store',
  'close() hands a step over',
  'a step reads an upload',
  'an upload goes to the blob store',
  'a step that needs a request is recorded',

  // Journeys.
  'a step that runs once gets a new input',
  'a sale follows a changed answer',

  // Clean-up and parking.
  'clean-up throws',
  'clean-up is tried again',
  'a visitor waits for clean-up',
  'a thread is parked for its clean-up',
  'a thread is parked for killing nodes',
  'a visitor sees a parked thread',
  'an operator retries a thread',
  'an operator ends a thread',

  // Signals, sleeps and retries.
  'a signal is accepted',
  'a signal is refused',
  'a signal comes while a step runs',
  'a signal comes before its visitor',
  'a visitor is back before the signal',
  'a wait times out',
  'a sleep ends',
  'a step is retried',
  'a step runs out of attempts',

  // What visitors are told.
  'a dialogue is finished',
  'a start gets 503',
  'a visitor is told to start again',
  'an answer is late, and the sweeper later',
  'a reply is 200 retry',
  'a reply is 409 outOfDate',
  'a reply is 410 startAgain',

  // Versions and draining.
  'old code turns a visitor away',
  'old code finishes a write beside new code',
  'the event abandon is published',
  'a full store frees a thread',
  'an unreadable thread is removed',
  'a burst is measured',
];
