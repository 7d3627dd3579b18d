import { hashOfBlock, START, type Block } from './block.js';
import { readCheckpoint } from './checkpoint.js';

const MAX_FAULTS = 100;

export interface KeptCheckpoint {
  signed: string;
  /** By the keeper's clock. */
  receivedAt: string;
  /** Retention has let go of the log up to here. Only a first checkpoint has it. */
  floor: boolean;
}

interface LogFault {
  kind: 'altered' | 'removed' | 'inserted' | 'truncated' | 'checkpoint';
  detail: string;
}

export interface LogVerdict {
  blocks: number;
  entries: number;
  checkpoints: number;
  /** Blocks after the last checkpoint. Nothing but their own hashes protects them. */
  unwitnessed: number;
  /** When retention has removed what came before. */
  since: string | null;
  faults: LogFault[];
}

/** Follows a log's blocks and checks each against the one before. After a fault it goes on from the stored hash. */
class Walk {
  head = START;
  private fetched: Block[] = [];

  constructor(
    private readonly blocksAfter: (number: number) => Promise<Block[]>,
    private readonly verdict: LogVerdict,
  ) {}

  fault(kind: LogFault['kind'], detail: string): void {
    if (this.verdict.faults.length < MAX_FAULTS) this.verdict.faults.push({ kind, detail });
  }

  /** Answers `false` at the end of the log. */
  async step(): Promise<boolean> {
    if (this.fetched.length === 0) this.fetched = (await this.blocksAfter(this.head.number)).reverse();
    const block = this.fetched.pop();
    if (!block || block.number <= this.head.number) return false;
    this.check(block);
    this.head = block;
    this.verdict.blocks++;
    this.verdict.entries += block.lines.length;
    return true;
  }

  private check(block: Block): void {
    const { number, count, lines } = block;
    const where = `block ${number} (ids ${this.head.lastId + 1} to ${block.lastId}, sealed ${new Date(block.sealedAt * 1000).toJSON()})`;
    if (number > this.head.number + 1)
      this.fault('removed', `Blocks ${this.head.number + 1} to ${number - 1} are missing.`);
    else if (lines.length < count)
      this.fault('removed', `${count - lines.length} of the ${count} entries of ${where} are missing.`);
    else if (lines.length > count)
      this.fault('inserted', `${lines.length - count} entries have been added to ${where}.`);
    else if (hashOfBlock(this.head, block) !== block.hash)
      this.fault('altered', `An entry of ${where} has been altered.`);
    for (const detail of block.faults) this.fault('altered', detail);
  }
}

/** Hashes every entry again. `checkpoints` come from the keeper in order, and `blocksAfter` reads the log itself. */
export async function verifyLog(
  log: string,
  checkpoints: AsyncIterable<KeptCheckpoint>,
  blocksAfter: (number: number) => Promise<Block[]>,
): Promise<LogVerdict> {
  const verdict: LogVerdict = { blocks: 0, entries: 0, checkpoints: 0, unwitnessed: 0, since: null, faults: [] };
  const walk = new Walk(blocksAfter, verdict);
  let signer: string | undefined;
  for await (const { signed, receivedAt, floor } of checkpoints) {
    const checkpoint = await readCheckpoint(signed);
    if (checkpoint?.log !== log || checkpoint.signer !== (signer ??= checkpoint.signer)) {
      walk.fault('checkpoint', `The checkpoint of ${receivedAt} was not signed with this log's key.`);
      continue;
    }
    if (++verdict.checkpoints === 1 && floor) [walk.head, verdict.since] = [checkpoint, receivedAt];
    while (walk.head.number < checkpoint.number && (await walk.step()));
    if (walk.head.number < checkpoint.number) {
      walk.fault(
        'truncated',
        `The log ends at block ${walk.head.number}, but had reached ${checkpoint.number} by ${receivedAt}.`,
      );
      return verdict;
    }
    if (walk.head.number === checkpoint.number && walk.head.hash !== checkpoint.hash) {
      walk.fault(
        'altered',
        `Block ${checkpoint.number} is not the one signed by ${receivedAt}: the log was rewritten, or cut short and continued.`,
      );
    }
  }
  while (await walk.step()) verdict.unwitnessed++;
  return verdict;
}
