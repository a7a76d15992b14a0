package cursor

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/binary"
	"hash"
	"sync"
)

// A sealed payload is the version, a synthetic IV, and the ciphertext. The IV is
// an HMAC of the version and the payload, so it also authenticates them.
const (
	version   = 1
	headerLen = 1 + aes.BlockSize
)

// key holds what is derived from one secret.
type key struct {
	sealers sync.Pool
}

func deriveKey(secret []byte) (*key, error) {
	keys, err := hkdf.Key(sha256.New, secret, nil, "pgseek token 1", 3*32)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(keys[:32])
	if err != nil {
		return nil, err
	}
	k := &key{}
	k.sealers.New = func() any {
		return &sealer{key: k, block: block, ivMAC: hmac.New(sha256.New, keys[32:64]), bindingMAC: hmac.New(sha256.New, keys[64:])}
	}
	return k, nil
}

// sealer is the working memory for one token. What its methods return is valid
// until release.
type sealer struct {
	key               *key
	block             cipher.Block
	ivMAC, bindingMAC hash.Hash

	// The pages of a walk share a binding, so its digest is kept, and its token for the
	// end of the rows.
	binding       Binding
	bindingDigest digest
	hasBinding    bool
	end           string

	sum             [sha256.Size]byte
	counter, stream [aes.BlockSize]byte
	payload, sealed [maxSealedLen]byte
	text            [maxTokenLen]byte
}

func (k *key) sealer() *sealer {
	s, _ := k.sealers.Get().(*sealer)
	return s
}

func (s *sealer) release() { s.key.sealers.Put(s) }

func (s *sealer) digest(b Binding) digest {
	if s.hasBinding && s.binding == b {
		return s.bindingDigest
	}
	text := s.text[:0]
	for _, part := range [...]string{b.Collection, b.Order, b.Scope} {
		text = append(binary.AppendUvarint(text, uint64(len(part))), part...)
	}
	s.bindingMAC.Reset()
	s.bindingMAC.Write(text)
	s.binding, s.bindingDigest, s.hasBinding, s.end = b, digest(s.bindingMAC.Sum(s.sum[:0])), true, ""
	return s.bindingDigest
}

func (s *sealer) seal(payload []byte) []byte {
	sealed := s.sealed[:headerLen+len(payload)]
	sealed[0] = version
	copy(sealed[1:], s.iv(sealed[:1], payload))
	s.ctr(sealed[headerLen:], payload, sealed[1:headerLen])
	return sealed
}

func (s *sealer) open(sealed []byte) (payload []byte, ok bool) {
	if len(sealed) <= headerLen || sealed[0] != version {
		return nil, false
	}
	iv := sealed[1:headerLen]
	payload = s.payload[:len(sealed)-headerLen]
	s.ctr(payload, sealed[headerLen:], iv)
	return payload, hmac.Equal(iv, s.iv(sealed[:1], payload))
}

func (s *sealer) iv(header, payload []byte) []byte {
	s.ivMAC.Reset()
	s.ivMAC.Write(header)
	s.ivMAC.Write(payload)
	return s.ivMAC.Sum(s.sum[:0])[:aes.BlockSize]
}

// ctr is cipher.NewCTR without its allocation, which costs more than
// encrypting a whole token does.
func (s *sealer) ctr(dst, src, iv []byte) {
	copy(s.counter[:], iv)
	for len(src) > 0 {
		s.block.Encrypt(s.stream[:], s.counter[:])
		n := subtle.XORBytes(dst, src, s.stream[:])
		dst, src = dst[n:], src[n:]
		for i := len(s.counter) - 1; i >= 0; i-- {
			if s.counter[i]++; s.counter[i] != 0 {
				break
			}
		}
	}
}
