package sandbox

import (
	"net/http"
	"slices"
)

// endpoint handles one request. Returning the answer, rather than writing it,
// lets it be encoded outside the lock and replaced by a fault.
type endpoint func(*call) answer

// access is what a caller must show.
type access int

const (
	anyone       access = iota
	session             // a session token
	provisioning        // that, and the USER_PROVISIONING role
	agent               // a session token and a key manager token
)

func (p *Pod) routes() *http.ServeMux {
	mux := http.NewServeMux()
	route := func(pattern string, needs access, handle endpoint) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			c, ok := w.(*call)
			if !ok {
				return
			}
			c.Request = r
			if refused := p.authorise(r.Header, needs); refused != nil {
				c.answer = refused.answer()
				return
			}
			c.answer = handle(c)
		})
	}
	route("POST /login/pubkey/authenticate", anyone, p.login(sessionToken))
	route("POST /relay/pubkey/authenticate", anyone, p.login(keyManagerToken))
	route("POST /sessionauth/v1/authenticate", anyone, p.locked(p.certificateLogin(sessionToken)))
	route("POST /keyauth/v1/authenticate", anyone, p.locked(p.certificateLogin(keyManagerToken)))

	route("GET /pod/v2/admin/user/list", provisioning, p.locked(p.listUsers))
	route("GET /pod/v2/admin/user/{uid}", provisioning, p.locked(p.getUser))
	route("GET /pod/v1/admin/system/roles/list", provisioning, listRoles)
	route("POST /pod/v2/admin/user/{uid}/update", provisioning, p.userWrite(updateAttributes, answerDetail))
	route("POST /pod/v1/admin/user/{uid}/status/update", provisioning, p.userWrite(updateStatus, answerOK))
	route("PUT /pod/v1/admin/user/{uid}/suspension/update", provisioning, p.userWrite(updateSuspension, answerOK))
	route("POST /pod/v1/admin/user/{uid}/roles/add", provisioning, p.userWrite(addRole, answerOK))
	route("POST /pod/v1/admin/user/{uid}/roles/remove", provisioning, p.userWrite(removeRole, answerOK))

	route("POST /pod/v2/admin/user/create", provisioning, p.createUser)
	route("GET /pod/v1/admin/system/features/list", provisioning, listEntitlements)
	route("GET /pod/v1/admin/user/{uid}/features", provisioning, p.locked(p.userEntitlements))
	route("POST /pod/v1/admin/user/{uid}/features/update", provisioning, p.userWrite(updateEntitlements, answerOK))
	route("POST /pod/v1/admin/user/{uid}/streams/list", provisioning, p.locked(p.userStreams))
	route("POST /pod/v1/room/{id}/membership/promoteOwner", provisioning, p.promoteOwner)
	route("GET /pod/v1/admin/group/list", provisioning, p.locked(p.listBarrierGroups))
	route("GET /pod/v1/admin/group/{gid}/membership/list", provisioning, p.locked(p.barrierGroupMembers))
	route("GET /pod/v1/users/{uid}/sessions", provisioning, p.optional(sessionsStatus, p.locked(p.listSessions)))
	route("POST /pod/v1/users/{uid}/sessions/logout", provisioning, p.optional(sessionsStatus, p.userWrite(endSessions, answerOK)))
	route("POST /pod/v1/admin/user/{uid}/action/password_reset", provisioning, p.optional(passwordResetStatus, p.userWrite(resetPassword, answerOK)))
	route("GET /pod/v1/admin/sso/configuration", provisioning, p.optional(ssoStatus, p.locked(p.ssoConfiguration)))

	route("GET /pod/v2/sessioninfo", session, p.locked(p.sessionInfo))
	route("GET /pod/v2/user", session, p.locked(p.lookUpUser))
	route("GET /pod/v3/users", session, p.locked(p.lookUpUsers))
	route("POST /pod/v1/user/search", session, p.locked(p.searchUsers))
	route("GET /pod/v2/room/{id}/membership/list", session, p.locked(p.roomMembers))
	route("GET /pod/v3/room/{id}/info", session, p.locked(p.roomInfo))
	route("GET /pod/v2/streams/{id}/info", session, p.locked(p.streamInfo))
	route("POST /pod/v1/im/create", session, p.locked(p.createIM))
	route("GET /pod/v1/user/manifest/own", session, p.locked(p.getManifest))
	route("POST /pod/v1/user/manifest/own", session, p.locked(p.saveManifest))
	route("GET /pod/v1/languages", session, listLanguages)
	route("GET /pod/v1/files/allowedTypes", session, p.locked(p.listAllowedTypes))

	route("GET /agent/v1/info", anyone, agentInfo)
	route("GET /agent/v1/audittrail/privilegeduser", agent, p.locked(p.auditTrail))
	route("GET /agent/v5/datafeeds", agent, p.locked(p.listFeeds))
	route("POST /agent/v5/datafeeds", agent, p.locked(p.createFeed))
	route("DELETE /agent/v5/datafeeds/{id}", agent, p.locked(p.deleteFeed))
	route("POST /agent/v5/datafeeds/{id}/read", agent, p.readFeed)
	route("POST /agent/v4/stream/{id}/message/create", agent, p.postMessage)
	route("POST /agent/v4/stream/{id}/message/{mid}/update", agent, p.postMessage)
	route("GET /agent/v1/stream/{id}/attachment", agent, p.locked(p.downloadAttachment))
	return mux
}

// locked runs an endpoint that neither waits nor calls back under mu.
func (p *Pod) locked(handle endpoint) endpoint {
	return func(c *call) answer {
		p.mu.Lock()
		defer p.mu.Unlock()
		return handle(c)
	}
}

func (p *Pod) authorise(header http.Header, needs access) *refusal {
	if needs == anyone {
		return nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.hasToken(header, sessionToken) || needs == agent && !p.hasToken(header, keyManagerToken) {
		return refuse(http.StatusUnauthorized, "Invalid session")
	}
	if needs == provisioning && !slices.Contains(p.users.byID[Bot].Roles, "USER_PROVISIONING") {
		return refuse(http.StatusForbidden, "The user lacks the required entitlement to perform this operation")
	}
	return nil
}
