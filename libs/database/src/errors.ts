import { codeOf, messageOf, Problem } from '#problem';

/** A deadlock or serialization failure: nothing was written, and the same transaction may succeed next time. */
export function isTransient(error: unknown): boolean {
  return codeOf(error) === '40P01' || codeOf(error) === '40001';
}

/** The statement failed for a value in it: one that is ill-formed, too large, or against a constraint. Nothing was written. */
export function isAboutValues(error: unknown): boolean {
  return /^(22|23|54)...$/.test(codeOf(error) ?? '');
}

const CONNECTION_LOST = /^(08...|57P0[123]|53300|25006|ECONNREFUSED)$/;
const DRIVER_GAVE_UP =
  /^(Connection terminated|timeout exceeded when trying|Client has encountered a connection error)/;

export function databaseUnreachable(cause: unknown): Problem {
  return new Problem('unavailable', 'The service cannot reach its database. Try again shortly.', { cause });
}

/** The problem behind a database error that is no bug of ours, if it is one. */
export function problemOfDatabaseError(error: unknown): Problem | undefined {
  const code = codeOf(error) ?? '';
  if (code === '22021' || code === '22P05') {
    return new Problem('invalid_request', 'Text cannot hold a NUL character. Remove it and try again.');
  }
  if (code === '22P02' || code === '22003') {
    return new Problem('invalid_request', 'An id or cursor is not well formed. Pass it on exactly as it was given.');
  }
  if (code === '53100') {
    return new Problem('storage_full', "The database's disk is full. Ask an administrator to free space.");
  }
  if (CONNECTION_LOST.test(code) || DRIVER_GAVE_UP.test(messageOf(error))) {
    return databaseUnreachable(error);
  }
  if (code === 'ECONNRESET' || code === 'EPIPE') {
    // A killed PostgreSQL says nothing, and the socket's error does not tell whose socket it was.
    const detail = 'The service lost a connection to its database or its store. Try again shortly.';
    return new Problem('unavailable', detail, { cause: error });
  }
  return undefined;
}
