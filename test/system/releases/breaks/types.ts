import { join } from 'node:path';
import ts from 'typescript';
import { compilerOptions } from '../offered/program.mjs';

/** A compiler's host that has `files` besides those on disk. Given the same `parsed`, hosts read the rest only once. */
export function hostWith(files, parsed = new Map()) {
  const host = ts.createCompilerHost({});
  return {
    ...host,
    fileExists: (file) => file in files || host.fileExists(file),
    getSourceFile(file, options) {
      if (file in files) return ts.createSourceFile(file, files[file], options);
      if (!parsed.has(file)) parsed.set(file, host.getSourceFile(file, options));
      return parsed.get(file);
    },
  };
}

/** What the compiler finds wrong with a release's program, given these declarations for `hansa`. */
export function typeBreaks(text, { declarations, typeRoot }, files = {}, parsed = undefined): string[] {
  const file = join(__dirname, 'program.mts');
  const host = hostWith({ ...files, [file]: text }, parsed);
  const program = ts.createProgram([file], compilerOptions(ts, declarations, typeRoot), host);
  const source = program.getSourceFile(file);
  const lines = text.split('\n');
  return ts.getPreEmitDiagnostics(program, source).map(({ start = 0, messageText }) => {
    const { line } = source.getLineAndCharacterOfPosition(start);
    return `${lines[line].trim()}\n${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  });
}
