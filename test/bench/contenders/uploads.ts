import express from 'express';
import { jwig, redisStore, Service, Session, xml } from 'jwig';
import { serve } from './serve.js';

const page = (body) => xml`<html><head><title>Upload</title></head><body>${body}</body></html>`;

/** The file is read a page later, so that it comes from the store. */
class Keep extends Session {
  *main() {
    const file = (yield* this.show(page(xml`<form><input type="file" name="file"/></form>`))).file('file');
    yield* this.show(page(xml`<form><input type="submit"/></form>`));
    const size = yield* this.step('read', () => file.stream().reduce((sum, chunk) => sum + chunk.length, 0));
    yield* this.writeFile('copy.bin', file);
    return page(`You said ${size}.`);
  }
}

class Bench extends Service {
  static threads = { Keep };
}

const options = {
  store: redisStore(process.env.REDIS_URL),
  secrets: process.env.SECRET ? [process.env.SECRET] : undefined,
  limits: { fileBytes: Infinity, threadUploadBytes: Infinity },
  replyTimeout: 600,
};
serve(express().use(jwig({ Bench }, options)));
