import { Injectable } from '@nestjs/common';
import { AuditSource } from '#audit/trail';
import { Database, Transaction } from '#database';
import { DcIdentity } from '../control/enrolment/enrolment.js';
import { SecurityManagerClient } from '../control/enrolment/security-manager-client.js';
import { type StoredRecord, parseRecords } from '../enforcement/access-log/access-entries.js';
import { addTraffic } from './traffic.js';
import { usedChains } from './used-chains.js';

/** JSON has no raw line break, so the records are the second line of an entry. */
const recordsIn = (lines: readonly string[]): StoredRecord[] =>
  lines.flatMap((line) => parseRecords(line.slice(line.indexOf('\n') + 1)));

/** The access log, as a log to be sealed. */
@Injectable()
export class AccessSource extends AuditSource {
  readonly log: string;
  readonly table = 'access_entries';
  readonly line = `json_build_array(id, first_ms, last_ms, keys)::text || chr(10) || records`;

  constructor(
    private readonly database: Database,
    private readonly client: SecurityManagerClient,
    identity: DcIdentity,
  ) {
    super();
    this.log = `dc/${identity.id}`;
  }

  deposit(signed: string): Promise<{ floor: number }> {
    return this.client.deposit(signed);
  }

  override sealed(tx: Transaction, lines: readonly string[]): Promise<void> {
    return addTraffic(tx, recordsIn(lines));
  }

  /** A handle is a hash of its chain, so the entries protect the chains too. */
  override async faultsOf(lines: readonly string[]): Promise<string[]> {
    const records = recordsIn(lines);
    const chains = await usedChains(this.database, records);
    const lost = [...new Set(records.map((record) => record[7]))].filter(
      (handle) => handle !== null && !chains.has(handle),
    );
    return lost.map((handle) => `The chain of the link ${handle} has been altered or removed.`);
  }
}
