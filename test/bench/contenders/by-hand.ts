import { RedisStore } from 'connect-redis';
import { Eta } from 'eta';
import express from 'express';
import session from 'express-session';
import { Redis } from 'ioredis';
import { pagesPerDialogue, serve } from './serve.js';

const store = new RedisStore({ client: new Redis(process.env.REDIS_URL) });
const eta = new Eta();
const page = eta.compile(
  `<!DOCTYPE html><html><head><title>Dialogue</title></head><body><h1>Page <%= it.length + 1 %></h1><p>You said <%= it.at(-1) ?? '' %>.</p><% if (it.length < ${pagesPerDialogue}) { %><form action="/page" method="post"><label>Answer <input type="text" name="answer"/></label><input type="submit" name="next" value="Next"/></form><% } %></body></html>`,
);

serve(
  express()
    .use(session({ store, secret: 'bench', resave: false, saveUninitialized: false }), express.urlencoded())
    .get('/Bench/Five', (req, res) => {
      req.session.answers = [];
      res.redirect(303, '/page');
    })
    .get('/page', (req, res) => res.send(eta.render(page, req.session.answers)))
    .post('/page', (req, res) => {
      req.session.answers.push(req.body.answer);
      res.redirect(303, '/page');
    }),
);
