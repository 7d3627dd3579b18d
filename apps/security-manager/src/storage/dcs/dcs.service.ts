import { Injectable } from '@nestjs/common';
import type { z } from 'zod';
import { recordChange } from '#audit/journal';
import { Database, type Transaction } from '#database';
import type { PublicKey } from '#federation';
import { type Page, paginate, type SearchArgs } from '#graphql-api';
import { lowerAscii, parseDomain } from '#names';
import { Problem, validate } from '#problem';
import { digestOfToken, randomToken } from '#secrets';
import { dcIdSchema, type enrolmentRequestSchema, LOCATE_DOMAIN, OwnServices } from '#service-api';
import { dcsOfEarlierRelease } from '../placement/placed.js';
import { Placements } from '../placement/placements.js';
import { type Haste, ReplicaChanges } from '../placement/replica-changes.js';
import { Dc } from './dc.entity.js';

export interface Enrolment {
  dc: Dc;
  enrolmentToken: string;
  expiresAt: Date;
}

interface TokenHolder {
  id: string;
  expired: boolean;
  signingKey: PublicKey | null;
  encryptionKey: PublicKey | null;
}

export const MAX_DC_TROUBLES = 20;
export const TOKEN_LIFETIME = '24 hours';

export function parseDcId(text: string): string {
  return validate(dcIdSchema, lowerAscii(text), "The DC's id", 'invalid_name');
}

function sameKey(held: PublicKey | null, given: PublicKey): boolean {
  return held?.x === given.x && held.y === given.y;
}

function refusedToken(because: string): Problem {
  return new Problem('forbidden', `The enrolment token ${because}. Ask an administrator for a new one.`);
}

@Injectable()
export class DcsService {
  constructor(
    private readonly database: Database,
    private readonly placements: Placements,
    private readonly replicas: ReplicaChanges,
    private readonly services: OwnServices,
  ) {}

  find(id: string): Promise<Dc | null> {
    return this.database.manager.findOneBy(Dc, { id: parseDcId(id) });
  }

  async signingKeyOf(id: string): Promise<PublicKey | undefined> {
    const dc = await this.database.row<{ key: PublicKey }>(
      'SELECT signing_key AS key FROM dcs WHERE id = $1 AND enrolled_at IS NOT NULL',
      [id],
    );
    return dc?.key;
  }

  list(args: SearchArgs): Promise<Page<Dc>> {
    return paginate(this.database.manager.createQueryBuilder(Dc, 'dc'), args, { by: 'id', searchIn: ['id', 'url'] });
  }

  async lagsOf(ids: readonly string[]): Promise<(number | null)[]> {
    // A DC repeats its reports every 20 seconds.
    const rows = await this.database.rows<{ lag: number | null }>(
      `SELECT (SELECT floor(max(CASE WHEN reported_at < now() - interval '30 seconds'
         THEN date_part('epoch', now() - reported_at) ELSE (report -> 'lagSeconds')::float8 END)) FROM placements WHERE dc = id) AS lag
       FROM unnest($1::text[]) WITH ORDINALITY AS asked (id) ORDER BY ordinality`,
      [ids],
    );
    return rows.map(({ lag }) => lag);
  }

  async troublesOf(ids: readonly string[]): Promise<string[][]> {
    const rows = await this.database.rows<{ troubles: string[] }>(
      `SELECT ARRAY(
         SELECT namespace || ': ' || trouble FROM placements, jsonb_array_elements_text(report -> 'troubles') WITH ORDINALITY AS told (trouble, rank)
         WHERE dc = id ORDER BY rank, namespace LIMIT ${MAX_DC_TROUBLES}
       ) AS troubles FROM unnest($1::text[]) WITH ORDINALITY AS asked (id) ORDER BY ordinality`,
      [ids],
    );
    return rows.map(({ troubles }) => troubles);
  }

  async runEarlierRelease(ids: readonly string[]): Promise<boolean[]> {
    const older = await dcsOfEarlierRelease(this.database, ids);
    return ids.map((id) => older.includes(id));
  }

  retire(actor: string, text: string, haste: Haste): Promise<Dc> {
    const id = parseDcId(text);
    return this.database.transaction(async (tx) => {
      if (!(await tx.manager.existsBy(Dc, { id })))
        throw new Problem('not_found', `There is no DC ${id}. Check the id.`);
      await recordChange(tx, {
        actor,
        action: 'dc.retire',
        target: `dc:${id}`,
        details: { ...haste, force: haste.force ?? false },
      });
      await this.replicas.retire(tx, id, haste);
      return tx.manager.findOneByOrFail(Dc, { id });
    });
  }

  async create(actor: string, text: string, runBy?: string | null): Promise<Enrolment> {
    const id = parseDcId(text);
    const operator = runBy == null ? null : parseDomain(runBy);
    if (operator !== null && !(await this.services.call(LOCATE_DOMAIN, { domain: operator })).paired) {
      throw new Problem('untrusted_domain', `${operator} is known here only by introduction. Pair with it first.`);
    }
    return this.database.transaction(async (tx) => {
      const enrolment = await this.issueToken(
        tx,
        id,
        `INSERT INTO dcs (id, token_digest, token_expires_at) VALUES ($1, $2, now() + $3::interval)
         ON CONFLICT DO NOTHING`,
      );
      if (!enrolment) throw new Problem('already_exists', `The DC ${id} exists already. Choose another id.`);
      await tx.manager.update(Dc, { id }, { operator });
      await recordChange(tx, { actor, action: 'dc.create', target: `dc:${id}`, details: { operator } });
      return { ...enrolment, dc: Object.assign(enrolment.dc, { operator }) };
    });
  }

  renewToken(actor: string, text: string): Promise<Enrolment> {
    const id = parseDcId(text);
    return this.database.transaction(async (tx) => {
      const enrolment = await this.issueToken(
        tx,
        id,
        `UPDATE dcs SET token_digest = $2, token_expires_at = now() + $3::interval
         WHERE id = $1 AND enrolled_at IS NULL AND NOT retiring`,
      );
      if (!enrolment) {
        throw (await tx.manager.existsBy(Dc, { id }))
          ? new Problem('conflict', `The DC ${id} has enrolled and needs no token. Create another for a new DC.`)
          : new Problem('not_found', `There is no DC ${id}. Check the id, or create it.`);
      }
      await recordChange(tx, { actor, action: 'dc.renewToken', target: `dc:${id}` });
      return enrolment;
    });
  }

  /** Gives the DC's id. A DC whose first answer was lost may ask again, which changes nothing. */
  enrol({ token, url, signingKey, encryptionKey }: z.infer<typeof enrolmentRequestSchema>): Promise<string> {
    return this.database.transaction(async (tx) => {
      const dc = await tx.row<TokenHolder>(
        `SELECT id, token_expires_at <= now() AS expired, signing_key AS "signingKey", encryption_key AS "encryptionKey"
         FROM dcs WHERE token_digest = $1 FOR NO KEY UPDATE`,
        [digestOfToken(token)],
      );
      if (!dc) throw refusedToken('is not known here');
      if (sameKey(dc.signingKey, signingKey) && sameKey(dc.encryptionKey, encryptionKey)) return dc.id;
      if (dc.signingKey) throw refusedToken('has been used by another DC');
      if (dc.expired) throw refusedToken('has expired');
      await tx.rows(
        'UPDATE dcs SET url = $2, signing_key = $3, encryption_key = $4, enrolled_at = now() WHERE id = $1',
        [dc.id, url, signingKey, encryptionKey],
      );
      const namespaces = await this.placements.adoptUnplaced(tx, dc.id);
      const target = `dc:${dc.id}`;
      await recordChange(tx, { actor: target, action: 'dc.enrol', target, details: { url, namespaces } });
      return dc.id;
    });
  }

  /** `write` stores the digest `$2` for the DC `$1`, to last for `$3`. Gives nothing if it wrote no row. */
  private async issueToken(tx: Transaction, id: string, write: string): Promise<Enrolment | undefined> {
    const enrolmentToken = randomToken('hansa_dc');
    const written = await tx.row<{ expiresAt: Date }>(`${write} RETURNING token_expires_at AS "expiresAt"`, [
      id,
      digestOfToken(enrolmentToken),
      TOKEN_LIFETIME,
    ]);
    return written && { ...written, enrolmentToken, dc: await tx.manager.findOneByOrFail(Dc, { id }) };
  }
}
