// Given to `node --import`, it fails every import of a server's packages. It is its own loader hook.
import { register } from 'node:module';
import { isMainThread } from 'node:worker_threads';

if (isMainThread) register(import.meta.url);

export function resolve(specifier, context, next) {
  if (/^(@nestjs|fastify|typeorm|pg|reflect-metadata)(\/|$)/.test(specifier)) {
    throw new Error(`${specifier} is part of a server, and ${context.parentURL} imports it.`);
  }
  return next(specifier, context);
}
