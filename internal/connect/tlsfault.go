package connect

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
)

// The alerts with which a server breaks off TLS (RFC 8446, section 6).
const (
	alertHandshakeFailure       tls.AlertError = 40
	alertBadCertificate         tls.AlertError = 42
	alertUnsupportedCertificate tls.AlertError = 43
	alertCertificateRevoked     tls.AlertError = 44
	alertCertificateExpired     tls.AlertError = 45
	alertCertificateUnknown     tls.AlertError = 46
	alertUnknownAuthority       tls.AlertError = 48
	alertProtocolVersion        tls.AlertError = 70
	alertInsufficientSecurity   tls.AlertError = 71
	alertUnrecognizedName       tls.AlertError = 112
	alertCertificateRequired    tls.AlertError = 116
)

const cureForClientCertificate = "the server demands a client certificate that it trusts. bot.certificate is presented only to sessionAuth and keyManager: " +
	"check that it is valid and that its issuer is imported in the Admin Portal. Any other service needs a host and port that demand none"

// IsTLS reports whether err is a fault in a certificate or in the server's TLS settings, which no retry will mend.
func IsTLS(err error) bool { return err != nil && tlsCure(err) != "" }

func tlsCure(err error) string {
	switch {
	case has[*tls.CertificateVerificationError](err), has[x509.UnknownAuthorityError](err),
		has[x509.HostnameError](err), has[x509.CertificateInvalidError](err):
		return certificateCure(err)
	case errors.Is(err, http.ErrSchemeMismatch), has[tls.RecordHeaderError](err):
		return "the server does not speak TLS on this port: check port and scheme"
	case strings.Contains(err.Error(), "tls: failed to parse certificate"):
		return "the server's certificate is malformed: have it reissued"
	case isAlert(err, alertProtocolVersion), strings.Contains(err.Error(), "tls: server selected unsupported protocol version"):
		return "the server's TLS is too old: have it offer TLS 1.2 or later"
	case strings.Contains(err.Error(), "local error: tls: unexpected message"), strings.Contains(err.Error(), "tls: server's identity changed"):
		return "the server renegotiates TLS, and sends data or another certificate in the middle of it: have it stop renegotiating, or offer TLS 1.3"
	case isAlert(err, alertUnrecognizedName):
		return "the server does not know the name that it was called by: check host"
	case isAlert(err, alertCertificateRequired, alertBadCertificate, alertUnsupportedCertificate, alertCertificateRevoked,
		alertCertificateExpired, alertCertificateUnknown, alertUnknownAuthority),
		isAlert(err, alertHandshakeFailure) && has[*certificateWantedError](err):
		return cureForClientCertificate
	case isAlert(err, alertHandshakeFailure, alertInsufficientSecurity):
		return "the server offers no cipher suite that is safe for the bot's tokens: have it offer ECDHE key exchange with AES-GCM or ChaCha20. " +
			"If it has RSA key exchange only, setting GODEBUG=tlsrsakex=1 connects meanwhile, without forward secrecy"
	}
	return ""
}

func certificateCure(err error) string {
	if mismatch, ok := errors.AsType[x509.HostnameError](err); ok {
		if c := mismatch.Certificate; len(c.DNSNames)+len(c.IPAddresses) == 0 {
			return "the certificate has no subjectAltName, and its common name does not count: have it reissued with " + mismatch.Host + " as one"
		}
		return "the certificate is not for " + mismatch.Host + ": set host to a name that the certificate lists, or have it reissued"
	}
	if invalid, ok := errors.AsType[x509.CertificateInvalidError](err); ok {
		if invalid.Reason == x509.Expired {
			return "the certificate has expired or is not yet valid: check this machine's clock, or have the certificate renewed"
		}
		return "the certificate or its issuer is not fit for a TLS server: have it reissued"
	}
	// crypto/x509 gives this cause only as a hint in its message.
	if strings.Contains(err.Error(), "insecure algorithm") {
		return "the certificate is signed with SHA-1 or MD5, which can be forged: have it reissued with SHA-256"
	}
	return "the certificate's issuer is not trusted: put your company's CA certificate (or that of a proxy that inspects TLS) " +
		"in a file, and name it in ssl.trustStore.path"
}

// isAlert compares words, since crypto/tls does not export the type of an alert that it receives.
func isAlert(err error, alerts ...tls.AlertError) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return ok && op.Op == "remote error" && slices.ContainsFunc(alerts, func(a tls.AlertError) bool { return a.Error() == op.Err.Error() })
}

// certificateWantedError is a failure after the server asked for a client certificate.
// Under TLS 1.2 its alert alone reads the same as that for having no cipher in common.
type certificateWantedError struct{ error }

func (e *certificateWantedError) Unwrap() error { return e.error }

type certificateWantedKey struct{}

// watchCertificateRequests returns a flag that is set if a handshake under ctx asks for a client certificate.
func watchCertificateRequests(ctx context.Context) (context.Context, *atomic.Bool) {
	wanted := new(atomic.Bool)
	return context.WithValue(ctx, certificateWantedKey{}, wanted), wanted
}

func noteCertificateRequest(request *tls.CertificateRequestInfo) {
	if wanted, ok := request.Context().Value(certificateWantedKey{}).(*atomic.Bool); ok {
		wanted.Store(true)
	}
}
