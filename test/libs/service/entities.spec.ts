import { Database } from '#database';
import { startDomain } from '../../harness/index.js';

let domain;
beforeAll(async () => {
  domain = await startDomain('south.example', { resources: true });
});
afterAll(() => domain?.close());

it.each(['uas', 'aas', 'securityManager', 'dc1'])(
  'the migrations of %s make the columns its entities declare',
  async (service) => {
    const { source } = domain.provider(service, Database);
    const columns = await domain.sql(
      service,
      `SELECT concat_ws(' ', relname, attname, format_type(atttypid, NULL), CASE WHEN attnotnull THEN 'required' END) AS line
     FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid WHERE relnamespace = current_schema()::regnamespace`,
    );
    const made = new Set(columns.map(({ line }) => line));
    const declared = source.entityMetadatas.flatMap(({ tableName, columns }) =>
      columns.map((column) => {
        const type = source.driver.normalizeType(column) + (column.isArray ? '[]' : '');
        return `${tableName} ${column.databaseName} ${type}${column.isNullable ? '' : ' required'}`;
      }),
    );
    expect(made.size).toBeGreaterThan(0);
    expect(declared.filter((line) => !made.has(line))).toEqual([]);
  },
);
