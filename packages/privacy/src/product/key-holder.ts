import type { CipherText } from 'node-seal/implementation/cipher-text.js';
import type { Decryptor } from 'node-seal/implementation/decryptor.js';
import type { Encryptor } from 'node-seal/implementation/encryptor.js';
import type { PlainText } from 'node-seal/implementation/plain-text.js';
import type { Bfv } from './bfv.ts';

/** A BFV key pair: a fresh one, or that of another thread of the same party. */
export class KeyHolder {
  readonly publicKey: Uint8Array;
  readonly secretKey: Uint8Array;
  readonly #bfv: Bfv;
  readonly #encryptor: Encryptor;
  readonly #decryptor: Decryptor;
  readonly #cipher: CipherText;
  readonly #plain: PlainText;

  constructor(bfv: Bfv, secretKey?: Uint8Array) {
    const { seal, context } = bfv;
    const given = secretKey && seal.SecretKey();
    if (secretKey) given?.loadArray(context, secretKey);
    const generator = seal.KeyGenerator(context, given);
    this.#bfv = bfv;
    this.publicKey = bfv.save(generator.createPublicKeySerializable());
    this.secretKey = bfv.save(generator.secretKey());
    this.#encryptor = seal.Encryptor(
      context,
      bfv.load(seal.PublicKey(), 'publicKey', this.publicKey),
      generator.secretKey(),
    );
    this.#decryptor = seal.Decryptor(context, generator.secretKey());
    this.#cipher = seal.CipherText();
    this.#plain = seal.PlainText();
  }

  /** Under the secret key, which gives the least noise, and a second polynomial that travels as a seed. */
  encrypt(values: Int32Array | Float64Array): Uint8Array {
    const cipher = this.#encryptor.encryptSymmetricSerializable(this.#bfv.encode(values));
    const bytes = this.#bfv.save(cipher);
    cipher.delete();
    return bytes;
  }

  decrypt(ciphertext: Uint8Array): Float64Array {
    this.#decryptor.decrypt(this.#bfv.load(this.#cipher, 'reply', ciphertext), this.#plain);
    return this.#bfv.decode(this.#plain);
  }
}
