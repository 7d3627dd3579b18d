import { Transaction } from '#database';

/** A table whose rows are only ever added, with an identity column `id`. It is a class so that Nest can inject it. */
export abstract class AuditSource {
  /** Its name in checkpoints. */
  abstract readonly log: string;
  abstract readonly table: string;
  /** SQL for a row's text. Hashes cover it, so it can never change for rows that exist. */
  abstract readonly line: string;

  /** Hands a checkpoint to the service that keeps them. `floor` is the last block that retention lets go. */
  abstract deposit(signed: string): Promise<{ floor: number }>;

  /** Sees each line exactly once. */
  sealed?(tx: Transaction, lines: readonly string[]): Promise<void>;

  /** Checks what the lines refer to. */
  faultsOf?(lines: readonly string[]): Promise<string[]>;
}
