import { Module } from '@nestjs/common';
import { ServiceSecretsResolver } from './service-secrets.resolver.js';
import { ServiceSecretsService } from './service-secrets.service.js';

@Module({ providers: [ServiceSecretsService, ServiceSecretsResolver], exports: [ServiceSecretsService] })
export class ServiceSecretsModule {}
