import { Module } from '@nestjs/common';
import { NamespaceKeys } from './namespace-keys.js';

@Module({ providers: [NamespaceKeys], exports: [NamespaceKeys] })
export class KeysModule {}
