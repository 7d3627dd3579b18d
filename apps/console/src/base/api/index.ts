export { aas } from '../../generated/aas/gql';
export { manager } from '../../generated/manager/gql';
export { uas } from '../../generated/uas/gql';
export * from './graphql';
export * from './hooks';
export * from './http';
export * from './lists';
