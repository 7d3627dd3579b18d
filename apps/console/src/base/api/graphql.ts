import { z } from 'zod';
import { TypedDocumentString as AasOperation } from '../../generated/aas/graphql';
import { TypedDocumentString as UasOperation } from '../../generated/uas/graphql';
import { settings, type Service } from '../settings';
import { ApiError, errorIn, fetchJson } from './http';
import { sessionToken, setSessionToken } from './token';

/** What `uas()`, `aas()` and `manager()` give. */
export interface Operation<Result, Variables> {
  __apiType?: (variables: Variables) => Result;
  toString(): string;
}

const answerSchema = z.looseObject({ data: z.unknown().optional() });
/** Fields that the services of release 1 lack. One that refuses them is asked again without. */
const NEWER_FIELDS = /\b(?:keptOperations|partialKeptOperations)\b/g;

export function serviceOf(operation: object): Service {
  if (operation instanceof UasOperation) return 'uas';
  return operation instanceof AasOperation ? 'aas' : 'securityManager';
}

/** Runs an operation as the signed-in user, at the service whose schema it was written for. */
export async function request<Result, Variables>(
  operation: Operation<Result, Variables>,
  variables: NoInfer<Variables>,
  signal?: AbortSignal,
): Promise<Result> {
  const [service, query] = [serviceOf(operation), operation.toString()];
  return run<Result>(service, query, variables, signal).catch((error: unknown) => {
    const older = query.replace(NEWER_FIELDS, '');
    if (older === query || !(error instanceof ApiError) || !error.message.startsWith('Cannot query field')) throw error;
    return run<Result>(service, older, variables, signal);
  });
}

async function run<Result>(service: Service, query: string, variables: unknown, signal?: AbortSignal): Promise<Result> {
  const url = settings.services[service];
  if (url === undefined) throw new ApiError('not_found', `${settings.domain} has no storage of its own.`);
  const token = sessionToken();
  const json = { query, variables };
  const answer = await fetchJson(`${url}/graphql`, answerSchema, { token, json, signal });
  const error = errorIn(answer);
  if (!error) return answer.data as Result;
  if (error.code === 'bad_login') await forgetIfEnded(token);
  throw error;
}

/** A wrong password has the same code as an ended session, so the UAS is asked which it was. */
async function forgetIfEnded(token: string | null): Promise<void> {
  const json = { query: '{ me { name } }' };
  const answer = await fetchJson(`${settings.services.uas}/graphql`, answerSchema, { token, json });
  if (errorIn(answer)?.code === 'bad_login' && token === sessionToken()) setSessionToken(null);
}
