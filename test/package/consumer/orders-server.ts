import express from 'express';
import { jwig } from 'jwig';
import { options, services } from './orders.js';

const transform = (document: Document) => document.querySelector('body')?.setAttribute('class', 'transformed');

express()
  .use(jwig(services, { ...options, transform }))
  .listen(Number(process.env.PORT), '127.0.0.1');
