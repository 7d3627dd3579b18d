import { ObjectType } from '@nestjs/graphql';
import type { Database } from '#database';
import {
  batched,
  containing,
  mapPage,
  type Page,
  PageOf,
  pageOf,
  pageStart,
  type RequestContext,
  type SearchArgs,
} from '#graphql-api';
import { validate } from '#problem';
import { textSchema } from './inputs.js';

@ObjectType({ description: 'A page of principals, such as `user:member@north.example`.' })
export class PrincipalPage extends PageOf<string>(String) {}

export type RelatedPages<Node> = (context: RequestContext, parent: string, args: SearchArgs) => Promise<Page<Node>>;

interface Asked {
  parent: string;
  start: string;
  pattern: string;
  size: number;
}

const ASKED =
  'ROWS FROM (json_to_recordset($1) AS (parent text, start text, pattern text, size int)) WITH ORDINALITY AS asked';
const argumentSchema = textSchema(4096);

/** Rows come as JSON, in which a time is text. A time's column has a name that ends in `At`. */
function withDates<Row extends object>(row: Row): Row {
  const revived = Object.entries(row).map(([name, value]: [string, unknown]) => [
    name,
    name.endsWith('At') && typeof value === 'string' ? new Date(value) : value,
  ]);
  return Object.fromEntries(revived) as Row;
}

/**
 * A paged list under each row of another list, read with one query for all the rows. `select` gives the rows that belong
 * to `asked.parent`; they are ordered by, and searched in, their column `key`.
 */
export function relatedPages<Row extends { key: string }>(database: Database, select: string): RelatedPages<Row> {
  const matching = `FROM (${select}) AS related WHERE key ILIKE asked.pattern`;
  const forEach = <Value>(expression: string): ((context: RequestContext, asked: Asked) => Promise<Value>) =>
    batched(async (all: readonly Asked[]) => {
      const rows = await database.rows<{ value: Value }>(
        `SELECT (${expression}) AS value FROM ${ASKED} ORDER BY ordinality`,
        [JSON.stringify(all)],
      );
      return rows.map(({ value }) => value);
    });
  const count = forEach<number>(`SELECT count(*) ${matching}`);
  const read = forEach<Row[]>(
    `SELECT coalesce(json_agg(page ORDER BY key), '[]')
     FROM (SELECT * ${matching} AND key > asked.start ORDER BY key LIMIT asked.size) AS page`,
  );
  return async (context, parent, args) => {
    const start = validate(argumentSchema, pageStart(args) ?? '', 'The cursor');
    const pattern = validate(argumentSchema, containing(args.search ?? ''), 'The search');
    const asked = { parent, start, pattern, size: args.first + 1 };
    return pageOf(
      (await read(context, asked)).map(withDates),
      args,
      ({ key }) => key,
      () => count(context, asked),
    );
  };
}

/** The same, for a list of nothing but its keys. */
export function relatedPrincipals(database: Database, select: string): RelatedPages<string> {
  const pages = relatedPages(database, select);
  return async (context, parent, args) => mapPage(await pages(context, parent, args), ({ key }) => key);
}
