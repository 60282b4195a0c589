// Bundles powerforms/browser into a string module, so that the package never reads its own files at run time.
import { writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

export async function bundleBrowserScript(): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL('../powerforms/browser/main.ts', import.meta.url))],
    bundle: true,
    minify: true,
    format: 'iife',
    target: 'es2022',
    write: false,
  });
  return outputFiles[0]!.text;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  await writeFile(
    new URL('../powerforms/assets/browser-script.generated.ts', import.meta.url),
    '// Made from powerforms/browser by scripts/build-browser-script.ts. Do not edit.\n' +
      `export const browserScript: string = ${JSON.stringify(await bundleBrowserScript())};\n`,
  );
}
