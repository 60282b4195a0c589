import type { World } from '../world.js';

/** What express-session puts on a request. Its `save` declares no parameter, and takes a callback all the same. */
export function hostSessionFor(world: World) {
  const session = {
    isSaved: false,
    onSaved: undefined as ((error?: Error) => void) | undefined,
    save(...[done]: [(error?: Error) => void]) {
      const finish = () => {
        const error = world.random.chance(0.2) ? new Error('planned: the session was not saved') : undefined;
        if (error) world.count('a host session fails to save');
        session.isSaved = !error;
        session.onSaved?.(error);
        done(error);
      };
      setTimeout(finish, world.random.between(1, 400));
    },
  };
  return { session, sessionStore: {} };
}
