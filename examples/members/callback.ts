import { Router } from 'express';

/** The redirect URI that is registered with the provider. It is fixed, while each login has a return URL of its own. */
export const callbackPath = '/oidc/callback';

/** A path below the login's own. With no dot, backslash or percent sign it cannot climb out, or name another site. */
const returnPath = /^\/Members\/LogIn(\/[\w-]+)+$/;

/** Forwards to the return URL, whose path has travelled as `state`. Anyone can write that, so it is checked. */
export const oidcCallback = Router().get(callbackPath, (req, res) => {
  const { state } = req.query;
  if (typeof state !== 'string' || !returnPath.test(state)) return void res.sendStatus(400);
  res.redirect(303, state + req.url.slice(req.url.indexOf('?')));
});
