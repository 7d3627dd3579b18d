import { Module } from '@nestjs/common';
import { DisclosureController } from './disclosure.controller.js';
import { DisclosureResolver } from './disclosure.resolver.js';

@Module({ controllers: [DisclosureController], providers: [DisclosureResolver] })
export class DisclosureModule {}
