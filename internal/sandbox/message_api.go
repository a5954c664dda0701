package sandbox

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"path"
	"slices"
	"strings"
)

const maxUploadBytes = 30 << 20

// postMessage creates a message, or replaces the one that the path names.
func (p *Pod) postMessage(c *call) answer {
	m := Message{From: Bot, StreamID: c.PathValue("id"), Replacing: c.PathValue("mid")}
	var wire wireMessage
	refused := readMultipart(c, &m)
	if refused == nil {
		refused = p.render(&m)
	}

	p.mu.Lock()
	if refused == nil {
		refused = p.checkDestination(c, m.Attachments)
	}
	if refused == nil && m.Replacing != "" {
		refused = p.linkUpdate(&m, &wire)
	}
	if refused == nil {
		p.publish(&m, &wire, false)
	} else {
		p.chat.rejections = append(p.chat.rejections, Rejection{m.StreamID, m.MessageML, refused.Message})
	}
	p.mu.Unlock()

	if refused != nil {
		return refused.answer()
	}
	p.onMessage.call(m)
	return okAnswer(wire)
}

func readMultipart(c *call, m *Message) *refusal {
	mediaType, params, err := mime.ParseMediaType(c.Request.Header.Get("Content-Type"))
	if err != nil || mediaType != "multipart/form-data" {
		return badRequest("Content-Type must be multipart/form-data")
	}
	reader := multipart.NewReader(bytes.NewReader(c.body), params["boundary"])
	for {
		part, err := reader.NextPart()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return badRequest("Invalid multipart body: %v", err)
		}
		content, err := io.ReadAll(part)
		if err != nil {
			return badRequest("Invalid multipart body: %v", err)
		}
		switch part.FormName() {
		case "message":
			m.MessageML = string(content)
		case "data":
			m.Data = string(content)
		case "attachment":
			m.Attachments = append(m.Attachments, Attachment{Name: part.FileName(), Data: content})
		case "version", "preview":
		case "silent":
			if m.Replacing == "" {
				return unknownProperty(part.FormName())
			}
		default:
			return unknownProperty(part.FormName())
		}
	}
}

// checkDestination checks that the bot may post these files there. The caller holds mu.
func (p *Pod) checkDestination(c *call, files []Attachment) *refusal {
	stream, refused := p.joinedStream(c)
	if refused != nil {
		return refused
	}
	if stream.Inactive {
		return badRequest("The room has been deactivated")
	}
	if stream.ReadOnly && !slices.Contains(stream.Owners, Bot) {
		return refuse(http.StatusForbidden, "The room is read-only")
	}
	if len(files) > 0 {
		if refused := p.botNeeds("sendFilesEnabled"); refused != nil {
			return refused
		}
	}
	total := 0
	for _, file := range files {
		if !slices.Contains(p.allowedTypes, strings.ToLower(path.Ext(file.Name))) {
			return badRequest("The file type of %q is not allowed", file.Name)
		}
		if total += len(file.Data); total > maxUploadBytes {
			return badRequest("The attachments are larger than %d bytes", maxUploadBytes)
		}
	}
	return nil
}

// linkUpdate checks that m may replace the message that it names. Symphony does
// not say what an update of an outdated id does, so that is refused. The caller holds mu.
func (p *Pod) linkUpdate(m *Message, wire *wireMessage) *refusal {
	if refused := p.botNeeds("canUpdateMessage"); refused != nil {
		return refused
	}
	m.InitialID = m.Replacing
	if !p.opts.SkipRecording {
		i, found := p.chat.byID[m.Replacing]
		if !found || p.chat.messages[i].StreamID != m.StreamID {
			return badRequest("The stream has no message %q", m.Replacing)
		}
		old := &p.chat.messages[i]
		if old.From != Bot {
			return refuse(http.StatusForbidden, "Only the sender of a message can update it")
		}
		if old.ReplacedBy != "" {
			return badRequest("The message has been replaced by %q", old.ReplacedBy)
		}
		m.InitialID = cmp.Or(old.InitialID, old.ID)
	}
	wire.Replacing, wire.InitialMessageID = m.Replacing, m.InitialID
	return nil
}

// botNeeds refuses a call for which the bot lacks the entitlement. The caller holds mu.
func (p *Pod) botNeeds(entitlement string) *refusal {
	if on, _ := p.users.byID[Bot].Entitled(entitlement); !on {
		return refuse(http.StatusForbidden, "The user lacks the required entitlement to perform this operation")
	}
	return nil
}

func (p *Pod) downloadAttachment(c *call) answer {
	stream, refused := p.joinedStream(c)
	if refused != nil {
		return refused.answer()
	}
	query := c.URL.Query()
	data, found := p.chat.files[fileKey{stream.ID, query.Get("messageId"), query.Get("fileId")}]
	if !found {
		return badRequest("Message %q has no attachment %q", query.Get("messageId"), query.Get("fileId")).answer()
	}
	reply := okAnswer(nil)
	reply.octets = base64.StdEncoding.AppendEncode([]byte{}, data)
	return reply
}
