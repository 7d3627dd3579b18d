import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { preset } from '@graphql-codegen/client-preset';
import { codegen } from '@graphql-codegen/core';
import { gqlPluckFromCodeStringSync } from '@graphql-tools/graphql-tag-pluck';
import { buildASTSchema, lexicographicSortSchema, parse } from 'graphql';

const SOURCE = 'apps/console/src';
/** Each service has a function of its own, such as uas(`query …`), whose operations are checked against its schema. */
const SCHEMAS = { uas: 'uas', aas: 'aas', manager: 'security-manager' };

const sources = readdirSync(SOURCE, { recursive: true })
  .filter((file) => /\.tsx?$/.test(file) && !file.startsWith('generated'))
  .sort()
  .map((file) => ({ location: join(SOURCE, file), code: readFileSync(join(SOURCE, file), 'utf8') }));

function operationsOf(tag) {
  return sources
    .filter(({ code }) => code.includes(`${tag}(`))
    .flatMap(({ location, code }) =>
      gqlPluckFromCodeStringSync(location, code, { globalGqlIdentifierName: [tag], modules: [], skipIndent: true }).map(
        (source) => ({ location, rawSDL: source.body, document: parse(source) }),
      ),
    );
}

async function generate(tag, service) {
  const schema = parse(readFileSync(`schemas/${service}.graphql`, 'utf8'));
  const files = await preset.buildGeneratesSection({
    baseOutputDir: `${SOURCE}/generated/${tag}/`,
    schema,
    schemaAst: lexicographicSortSchema(buildASTSchema(schema)),
    documents: operationsOf(tag),
    plugins: [],
    pluginMap: {},
    presetConfig: { gqlTagName: tag, fragmentMasking: false },
    config: {
      documentMode: 'string',
      enumsAsTypes: true,
      skipTypename: true,
      useTypeImports: true,
      scalars: { DateTime: 'string', ID: 'string' },
    },
  });
  for (const file of files) {
    mkdirSync(dirname(file.filename), { recursive: true });
    writeFileSync(file.filename, await codegen(file));
  }
}

try {
  for (const [tag, service] of Object.entries(SCHEMAS)) await generate(tag, service);
} catch (error) {
  console.error(String(error));
  process.exitCode = 1;
}
