import { unknownMigration } from '#database';
import { Problem } from '#problem';
import { printResult } from '../../program/terminal/output.js';
import { MIGRATIONS } from '../serve/service-schemas.js';
import { type DomainOptions, withDomainDatabase } from './domain-database.js';
import { consequences, type CredentialChoice, goBack } from './going-back.js';

export function markRestored(
  options: DomainOptions & { credentials: CredentialChoice },
  signal: AbortSignal,
): Promise<void> {
  return withDomainDatabase(options, signal, async ({ loaded, session, schemas }) => {
    const setback = { domain: loaded.configuration.domain, credentials: options.credentials };
    await session.transaction(async () => {
      for (const { schema, service } of schemas) {
        const tx = await session.use(schema);
        if (
          await tx.row('SELECT FROM pg_stat_activity WHERE application_name = $1 AND datname = current_database()', [
            schema,
          ])
        ) {
          throw new Problem('conflict', `A service is using ${schema}. Stop every process of the domain first.`);
        }
        const applied = (await tx.rows<{ name: string }>('SELECT name FROM migrations')).map(({ name }) => name);
        if (applied.length < MIGRATIONS[service].length || unknownMigration(applied, MIGRATIONS[service])) {
          throw new Problem(
            'conflict',
            `Another version of Hansa last ran on ${schema}. Run this command with that version.`,
          );
        }
        await goBack(tx, service, setback);
      }
    });
    const names = schemas.map(({ name }) => name);
    await printResult(options, { ...setback, schemas: names }, [
      `Marked as restored: ${names.join(', ')}.`,
      ...consequences(setback),
    ]);
  });
}
