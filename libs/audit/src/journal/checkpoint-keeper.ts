import { Injectable } from '@nestjs/common';
import { Database } from '#database';
import { Problem, validate } from '#problem';
import { readCheckpoint } from '../chain/index.js';
import { DEPOSIT_CHECKPOINT } from '../trail/index.js';

/** Keeps other services' checkpoints. A second one for a block is kept beside the first, as the evidence it is. */
@Injectable()
export class CheckpointKeeper {
  constructor(private readonly database: Database) {}

  /** `logs` are those that the sender may speak for. */
  async keep(body: unknown, logs: readonly string[]): Promise<{ floor: number }> {
    const { signed } = validate(DEPOSIT_CHECKPOINT.request, body, 'The request');
    const checkpoint = await readCheckpoint(signed);
    if (!checkpoint || !logs.includes(checkpoint.log))
      throw new Problem('forbidden', "This is not a signed checkpoint of the sender's own log.");
    const { log, number, hash, retentionDays } = checkpoint;
    return this.database.transaction(async (tx) => {
      await tx.lock(`checkpoints ${log}`);
      await tx.rows(
        'INSERT INTO audit_checkpoints (log, number, hash, signed) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING',
        [log, number, hash, signed],
      );
      // The keeper's clock says what is old, so that removing recent records cannot be passed off as retention.
      const floor = await tx.row<{ number: number }>(
        `UPDATE audit_checkpoints SET floor = true WHERE id = (
           SELECT id FROM audit_checkpoints WHERE log = $1 AND received_at < now() - make_interval(days => $2)
           ORDER BY received_at DESC, number DESC LIMIT 1
         ) RETURNING number`,
        [log, retentionDays],
      );
      if (floor) await tx.rows('DELETE FROM audit_checkpoints WHERE log = $1 AND number < $2', [log, floor.number]);
      return { floor: floor?.number ?? 0 };
    });
  }
}
