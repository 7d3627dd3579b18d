import type { Sql } from '#database';

/** So that it catches up after a service was down, and a clock must stay wrong for most of a day to move it by one. */
const PACE = 2;

/**
 * Winds `steady_now()`, which follows the clock only as fast as time is seen to pass. A clock that is set ahead for a
 * while thus makes no service forget a revocation, or erase what it has promised to keep.
 */
export class SteadyClock {
  private woundAt = performance.now();

  async wind(sql: Sql): Promise<void> {
    const now = performance.now();
    await sql.rows(`UPDATE steady_clock SET at = least(now(), at + $1 * interval '1 ms')`, [
      PACE * (now - this.woundAt),
    ]);
    this.woundAt = now;
  }
}

/** In Unix seconds. */
export async function steadyNow(sql: Sql): Promise<number> {
  return (await sql.one<{ now: number }>('SELECT floor(extract(epoch FROM steady_now()))::bigint AS now')).now;
}
