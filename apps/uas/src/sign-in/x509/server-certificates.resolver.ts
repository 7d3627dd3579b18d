import { Args, Field, Mutation, ObjectType, Resolver } from '@nestjs/graphql';
import { Access, Caller } from '#service';
import { administrator, type Session } from '#service-api';
import { CertificateAuthority } from './certificate-authority.js';

@ObjectType({ description: "A TLS certificate from the domain's own CA." })
class ServerCertificate {
  @Field(() => String, { description: 'The certificate, in PEM.' })
  certificate!: string;

  @Field(() => String, { description: "The CA's certificate, in PEM." })
  ca!: string;

  @Field(() => Date, { description: 'When the certificate ends.' })
  expiresAt!: Date;
}

@Resolver()
export class ServerCertificatesResolver {
  constructor(private readonly authority: CertificateAuthority) {}

  @Mutation(() => ServerCertificate, {
    description: "Certifies the key of one of this domain's services, for 397 days.",
  })
  @Access(administrator)
  async issueServerCertificate(
    @Caller() session: Session,
    @Args('csr', { description: 'A PKCS #10 request, in PEM. Only its key is used.' }) csr: string,
    @Args('hosts', { type: () => [String], description: 'Up to 100 DNS names and IP addresses.' }) hosts: string[],
  ): Promise<ServerCertificate> {
    const issued = await this.authority.issueServer(session.user, csr, hosts);
    return { ...issued, expiresAt: new Date(issued.expiresAt * 1000) };
  }
}
