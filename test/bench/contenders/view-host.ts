import { join } from 'node:path';
import express from 'express';
import nunjucks from 'nunjucks';

export const viewName = process.env.VIEW;

/** An app whose `res.render` finds that view. */
export function viewHost() {
  const { ROOT } = process.env;
  const folders = [join(ROOT, 'test/bench/fixtures'), join(ROOT, 'node_modules/govuk-frontend/dist')];
  const app = express().set('views', folders);
  if (viewName.endsWith('.njk')) nunjucks.configure(folders, { express: app });
  return app;
}
