package rsakey

import (
	"crypto/rsa"
	"math"
	"math/big"
	"strings"

	"golang.org/x/crypto/ssh"
)

// sshRSAStart is how the base64 of every RSA key in SSH's format starts.
const sshRSAStart = "AAAAB3NzaC1yc2E"

// sshKeys finds the keys that are written as OpenSSH does, or under BEGIN SSH2 PUBLIC KEY. Both wrap the same bytes.
func (v *view) sshKeys() ([]Public, error) {
	var keys []Public
	for i := range v.words {
		if !strings.HasPrefix(v.word(i), sshRSAStart) {
			continue
		}
		var wire struct {
			Algorithm string
			E, N      *big.Int
			Rest      []byte `ssh:"rest"` // whatever text follows the key
		}
		data, _ := v.decode(i, maxDERSize)
		if ssh.Unmarshal(data, &wire) != nil || wire.N.Sign() <= 0 || wire.E.Sign() <= 0 || wire.E.Cmp(big.NewInt(math.MaxInt32)) > 0 {
			return nil, errDamagedSSH
		}
		size := len(data) - len(wire.Rest)
		if _, last := v.decode(i, size); !v.fills(i, last, size) {
			return nil, errDamagedSSH
		}
		key, err := describe(&rsa.PublicKey{N: wire.N, E: int(wire.E.Int64())})
		if err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
	return keys, nil
}
