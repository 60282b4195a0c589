import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';

test('form.data has the output type of a zod or valibot schema', () => {
  const config = fileURLToPath(new URL('fixtures/tsconfig.json', import.meta.url));
  const { fileNames, options } = ts.getParsedCommandLineOfConfigFile(config, {}, ts.sys);
  const program = ts.createProgram(fileNames, options);
  const diagnostics = program.getSemanticDiagnostics(program.getSourceFile(fileNames[0]));
  expect(fileNames).toHaveLength(1);
  expect(diagnostics.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual([]);
});
