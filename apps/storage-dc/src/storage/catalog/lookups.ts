import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { Batcher, Database } from '#database';
import { admits } from './admission.js';
import { type StoredObject, OBJECT_COLUMNS } from './stored-object.js';

interface Name {
  namespace: string;
  name: string;
}

/** `xmin` is the transaction that wrote the row, and so changes whenever the row does. */
type Row = StoredObject & { xmin: string };

const KEPT_CHARACTERS = 16 * 1024 * 1024;
const ROW_CHARACTERS = 500;

// It gives only the rows that differ from those that are kept. The sub-selects make one plan serve every batch, and the
// LIMIT keeps that to one index probe a name, whatever the table's size was when it was prepared.
const FIND = `
  SELECT wanted.place::integer, xmin, ${OBJECT_COLUMNS}
  FROM unnest((SELECT $1::text[]), (SELECT $2::text[]), (SELECT $3::xid[])) WITH ORDINALITY AS wanted (space, key, known, place)
  LEFT JOIN LATERAL (SELECT xmin, * FROM objects WHERE namespace = space AND name = key LIMIT 1) AS found ON true
  WHERE xmin IS DISTINCT FROM known`;

const keyOf = ({ namespace, name }: Name): string => `${namespace}/${name}`;

/** Every look-up asks the database, so it sees every earlier write of every process. Those that arrive together share a query. */
@Injectable()
export class Lookups {
  private readonly batcher = new Batcher({ batches: 1, items: 500 }, (names: Name[]) => this.findAll(names));
  private readonly kept = new LRUCache<string, Row>({
    maxSize: KEPT_CHARACTERS,
    sizeCalculation: ({ name, metadata, extras }) =>
      ROW_CHARACTERS + 2 * name.length + JSON.stringify([metadata, extras]).length,
  });

  constructor(private readonly database: Database) {}

  /** The row is for the evaluator to judge. Nothing of it may be shown before that, and it is never changed. */
  find(namespace: string, name: string): Promise<StoredObject | undefined> {
    return this.batcher.add({ namespace, name });
  }

  private async findAll(names: Name[]): Promise<(Row | undefined)[]> {
    const keys = names.map(keyOf);
    const found = keys.map((key) => this.kept.get(key));
    const changed = await this.database.prepared<(Row | { xmin: null }) & { place: number }>('find objects', FIND, [
      names.map(({ namespace }) => namespace),
      names.map(({ name }) => name),
      found.map((row) => row?.xmin),
    ]);
    for (const row of changed) {
      const at = row.place - 1;
      const [key = '', known] = [keys[at], found[at]];
      found[at] = row.xmin === null ? undefined : row;
      // Setting `undefined` forgets the key.
      if (known || admits(this.kept)) this.kept.set(key, found[at]);
    }
    return found;
  }
}
