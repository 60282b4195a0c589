import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import express, { Router } from 'express';

export const designSystem = join(
  dirname(createRequire(import.meta.url).resolve('govuk-frontend/package.json')),
  'dist',
);

// The typeface and the crest are for government services only.
const styles = readFileSync(join(designSystem, 'govuk/govuk-frontend.min.css'), 'utf8')
  .replace(/@font-face{[^}]*}/g, '')
  .replaceAll('GDS Transport,', '')
  .replace(/url\(\/assets\/[^)]*\)/g, 'none');

export const assets = Router()
  .get('/design-system.css', (req, res) => void res.type('css').send(styles))
  .get('/design-system.js', (req, res) => res.sendFile('govuk/govuk-frontend.min.js', { root: designSystem }))
  .use(express.static(fileURLToPath(new URL('public', import.meta.url))));
