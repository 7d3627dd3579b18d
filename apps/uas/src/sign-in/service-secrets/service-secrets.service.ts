import { Injectable } from '@nestjs/common';
import { recordChange } from '#audit/journal';
import { Database } from '#database';
import { quote } from '#names';
import { Problem, validate } from '#problem';
import { digestOfToken, randomToken } from '#secrets';
import { descriptionSchema } from '../../directory/principals/inputs.js';
import { Accounts } from '../../directory/users/accounts.js';
import { ServiceSecret } from './service-secret.entity.js';

const PREFIX = 'hansa_secret';

export interface SecretInUse {
  id: string;
  user: string;
}

export const looksLikeSecret = (text: string): boolean => text.startsWith(`${PREFIX}_`);

@Injectable()
export class ServiceSecretsService {
  constructor(
    private readonly database: Database,
    private readonly accounts: Accounts,
  ) {}

  create(
    actor: string,
    user: string,
    input: { description?: string | null; expiresAt?: Date | null },
  ): Promise<ServiceSecret & { secret: string }> {
    const description = validate(descriptionSchema, input.description ?? '', 'The description');
    const expiresAt = input.expiresAt ?? null;
    if (expiresAt && !(expiresAt > new Date()))
      throw new Problem('invalid_request', '"expiresAt" has passed. Give a later time.');
    const secret = randomToken(PREFIX);
    return this.database.transaction(async (tx) => {
      if ((await this.accounts.lock(tx, user)).kind !== 'service') {
        throw new Problem('invalid_request', `${user} is a person. Create a service account for the program.`);
      }
      const kept = await tx.manager.save(
        tx.manager.create(ServiceSecret, { user, digest: digestOfToken(secret), description, expiresAt }),
      );
      await recordChange(tx, {
        actor,
        action: 'serviceSecret.create',
        target: user,
        details: { id: kept.id, expiresAt },
      });
      return { ...kept, secret };
    });
  }

  /** The sessions that began with it end too. */
  delete(actor: string, user: string, id: string): Promise<void> {
    return this.database.transaction(async (tx) => {
      if (
        !(await tx.row('DELETE FROM service_secrets WHERE id::text = $1 AND user_principal = $2 RETURNING 1', [
          id,
          user,
        ]))
      ) {
        throw new Problem('not_found', `${user} has no secret ${quote(id)}. List its secrets to find the id.`);
      }
      await recordChange(tx, { actor, action: 'serviceSecret.delete', target: user, details: { id } });
    });
  }

  async find(user: string | null, secret: string): Promise<SecretInUse | undefined> {
    if (!looksLikeSecret(secret)) return undefined;
    return this.database.row<SecretInUse>(
      `SELECT id, user_principal AS "user" FROM service_secrets
       WHERE digest = $1 AND user_principal = $2 AND (expires_at IS NULL OR expires_at > now())`,
      [digestOfToken(secret), user],
    );
  }
}
