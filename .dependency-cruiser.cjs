/**
 * The areas of each app, and the libs, from the top layer to the bottom one. An area may import only from layers below
 * its own, so no circle can form, not even of types. Where a lower area must tell a higher one something, it declares
 * an abstract class for the higher one to provide, as the UAS's `Removals` does.
 */
const LAYERS = {
  'apps/uas/src': ['federation console', 'sign-in', 'directory', 'domain', 'settings migrations'],
  'apps/aas/src': ['reports', 'decisions', 'policy', 'trust', 'feed migrations'],
  'apps/security-manager/src': [
    'audit revocation',
    'issuing',
    'namespaces',
    'ledger',
    'storage',
    'settings migrations',
  ],
  'apps/storage-dc/src': [
    'doors audit',
    'objects',
    'replication',
    'storage',
    'enforcement',
    'control',
    'settings migrations',
  ],
  'apps/storage-dc/src/doors': ['rest webdav s3 share-pages', 'http'],
  'apps/cli/src': ['nest-start', 'account files administration operating', 'program'],
  'apps/console/src': ['frame', 'files administration audit', 'resources', 'base', 'generated'],
  libs: [
    'client',
    'audit',
    'graphql-api',
    'service-api',
    'federation',
    'feed',
    'service',
    'capability pki secrets',
    'database embedded-postgres names outbound pages',
    'problem',
  ],
};

const SPEC = '\\.spec\\.ts$';
const FOR_BROWSERS =
  '^libs/(audit/src/export/|capability/src/(browser/|format/(sharing|vocabulary))|client/src/settings)';
const STARTS_SERVICES = '^apps/cli/src/operating/';
const packages = (...names) => `(^|/)node_modules/(${names.join('|')})/`;
/** These are `devDependencies` that the build bundles into the command. */
const FRAMEWORKS = ['@nestjs', '@fastify', 'fastify', 'mercurius'];
const SERVER_PACKAGES = packages(...FRAMEWORKS, 'typeorm', 'pg', 'pg-[^/]+');
const rule = (name, comment, from, to) => ({ name, comment, severity: 'error', from, to });

function layerRules(parent, rows) {
  const layers = rows.map((row) => row.split(' '));
  const within = (areas) => `^${parent}/(${areas.join('|')})/`;
  const unlisted = { path: `^${parent}/[^/]+/`, pathNot: within(layers.flat()) };
  const listIt = 'Put the folder inside an area, or give it a layer in .dependency-cruiser.cjs.';
  return [
    ...layers.flatMap((areas, index) =>
      areas.map((area) =>
        rule(
          'layers',
          `${parent}/${area} may import only from the layers below it. The files beside the areas put them together.`,
          { path: within([area]), pathNot: SPEC },
          { path: `^${parent}/`, pathNot: within([area, ...layers.slice(index + 1).flat()]) },
        ),
      ),
    ),
    rule('unlisted-area', listIt, unlisted, {}),
    rule('unlisted-area', listIt, {}, unlisted),
  ];
}

module.exports = {
  forbidden: [
    ...Object.entries(LAYERS).flatMap(([parent, rows]) => layerRules(parent, rows)),
    rule(
      'only-by-name',
      'Reach another lib or app through its #name, as listed under "imports" in package.json.',
      { path: '^((?:apps|libs)/[^/]+)/' },
      { path: '^(apps|libs)/', pathNot: '^$1/', dependencyTypesNot: ['aliased-subpath-import'] },
    ),
    rule(
      'no-app-imports-app',
      'Services talk over HTTP. Only the commands that operate a domain may import them.',
      { path: '^(apps/[^/]+)/', pathNot: STARTS_SERVICES },
      { path: '^apps/', pathNot: '^$1/' },
    ),
    rule(
      'one-way-to-change',
      'A request changes a namespace through Changes, which sees to room, idleness and copies.',
      { pathNot: '^apps/storage-dc/src/(storage/|objects/changes?\\.ts|replication/(replica-sink|replicator)\\.ts)' },
      { path: '^apps/storage-dc/src/storage/catalog/catalog-writer\\.ts' },
    ),
    rule('no-lib-imports-app', 'Apps import libs, never the reverse.', { path: '^libs/' }, { path: '^apps/' }),
    rule(
      'capability-has-no-io',
      'The evaluator is pure. Of Node’s modules it may use only those that compute.',
      { path: '^libs/(capability|names|problem)/', pathNot: [SPEC, '^libs/problem/src/problem\\.ts$'] },
      { dependencyTypes: ['core'], pathNot: '^(node:)?(assert|buffer|crypto|url|util)(/|$)' },
    ),
    rule(
      'problem-has-no-io',
      'The evaluator loads this file, which takes the titles of statuses from node:http and nothing else from Node.',
      { path: '^libs/problem/src/problem\\.ts$' },
      { dependencyTypes: ['core'], pathNot: '^(node:)?http$' },
    ),
    rule(
      'capability-stays-pure',
      'The evaluator reaches only libs that are held to the same rule, and no framework, driver or HTTP client.',
      { path: '^libs/capability/', pathNot: SPEC },
      {
        path: [SERVER_PACKAGES, packages('undici', 'pino'), '^libs/(?!(capability|names|problem)/)'],
        reachable: true,
      },
    ),
    rule(
      'client-loads-no-server',
      'The client is what users import and what every command loads. It must not bring Nest, Fastify, TypeORM or pg.',
      { path: '^libs/client/', pathNot: SPEC },
      { path: SERVER_PACKAGES, reachable: true },
    ),
    rule(
      'commands-load-no-server',
      'Every command would take twice as long to start. Those that operate a domain load the services with import().',
      { path: '^apps/cli/src/(account|administration|files|program)/', pathNot: SPEC },
      { path: SERVER_PACKAGES, reachable: true },
    ),
    rule(
      'console-uses-public-apis',
      'The console runs in a browser and knows the services only by their public APIs. Of the libs it may use only the pure entry points.',
      { path: '^apps/console/src/', pathNot: SPEC },
      { path: [SERVER_PACKAGES, '^libs/'], pathNot: FOR_BROWSERS },
    ),
    rule(
      'pure-entry-points',
      'What the console takes from the libs needs nothing of Node’s, and no other part of a lib.',
      { path: FOR_BROWSERS, pathNot: SPEC },
      { pathNot: [FOR_BROWSERS, packages('csv-stringify')] },
    ),
    rule(
      'no-cycle',
      'A cycle makes the order of loading matter. Move the shared part, or import only types.',
      {},
      { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    ),
    rule(
      'no-dev-dependency',
      'An installed Hansa has only the packages under "dependencies", and the bundled frameworks. GraphiQL and the console are bundled with their own.',
      { pathNot: [SPEC, '^apps/(graphiql|console)/'] },
      { dependencyTypes: ['npm-dev', 'npm-no-pkg', 'npm-unknown'], pathNot: packages(...FRAMEWORKS) },
    ),
    rule('no-test-code', 'Specs and test helpers are not shipped.', { pathNot: SPEC }, { path: [SPEC, '^test/'] }),
    rule('no-unresolved', 'An import that cannot be resolved escapes every other rule.', {}, { couldNotResolve: true }),
  ],
  options: {
    doNotFollow: { path: ['node_modules', '^apps/console/src/generated/'] },
    tsConfig: { fileName: 'tsconfig.json' },
    // An import of types crosses a boundary too, and ends up in the published declarations.
    tsPreCompilationDeps: true,
    preserveSymlinks: true,
    enhancedResolveOptions: {
      exportsFields: ['exports'],
      conditionNames: ['source', 'import', 'require', 'node', 'default'],
    },
  },
};
