import { existsSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { checkOptions, type AnalyzeOptions } from '../../analyzer/analysis.js';
import { remember } from '../../analyzer/domain/values.js';
import type { Finding } from '../../analyzer/finding.js';
import { findSources } from '../../analyzer/source/project.js';
import { IOException } from '../../lib/exceptions.js';
import { nearestName } from '../../lib/suggest.js';
import { Project } from './project.js';

const settingNames = ['files', 'doctype', 'allowAttributes'];
const projects = new Map<string, Project>();

function checkSettings(settings: unknown = {}): Required<AnalyzeOptions> & { files?: string[] } {
  if (typeof settings !== 'object' || !settings)
    throw new TypeError("settings.jwig must be an object, such as { doctype: 'html5' }.");
  const stray = Object.keys(settings).find((name) => !settingNames.includes(name));
  if (stray !== undefined) {
    const nearest = nearestName(stray, settingNames);
    const hint = nearest ? `Did you mean "${nearest}"?` : `There are ${settingNames.join(', ')}.`;
    throw new TypeError(`settings.jwig has no setting "${stray}". ${hint}`);
  }
  const { files } = settings as { files?: string[] };
  if (
    files !== undefined &&
    !(Array.isArray(files) && files.length > 0 && files.every((path) => typeof path === 'string'))
  )
    throw new TypeError("settings.jwig.files must be an array of files, folders or tsconfigs, such as ['src'].");
  return { files, ...checkOptions(settings) };
}

function nearest(folder: string, names: readonly string[]): string | undefined {
  const found = names.map((name) => join(folder, name)).find((path) => existsSync(path));
  return found ?? (dirname(folder) === folder ? undefined : nearest(dirname(folder), names));
}

/** A tsconfig that is being edited, or that lists nothing, leaves its files to the next project. */
function sourcesOrNone(path: string): string[] {
  try {
    return findSources([path]);
  } catch (error) {
    if (error instanceof IOException) return [];
    throw error;
  }
}

/**
 * The findings in a file, as one of `settings.files`, or else of the nearest tsconfig, or else of its package's folder.
 * Projects are kept for as long as the process runs.
 */
export function findingsIn(file: string, text: string, cwd: string, settings: unknown): Finding[] {
  const { files, ...options } = checkSettings(settings);
  const config = nearest(dirname(file), ['tsconfig.json', 'jsconfig.json']);
  const manifest = nearest(dirname(file), ['package.json']);
  const folder = manifest ? dirname(manifest) : file.startsWith(cwd + sep) ? cwd : dirname(file);

  function open(paths: string[], findRoots: () => string[]): Project {
    const settingsFiles = [config, manifest].filter((path) => path !== undefined);
    return remember(projects, JSON.stringify([paths, options]), () => new Project(findRoots, settingsFiles, options));
  }

  if (files) {
    const paths = files.map((path) => resolve(cwd, path));
    const project = open(paths, () => findSources(paths));
    return project.includes(file) ? project.findingsIn(file, text) : [];
  }
  const openAt = (path: string) => open([path], () => sourcesOrNone(path));
  const home = [...(config ? [config] : []), folder].find((path) => openAt(path).includes(file));
  // A file that is in neither has yet to be saved, or is in a hidden folder.
  return openAt(home ?? config ?? folder).findingsIn(file, text);
}
