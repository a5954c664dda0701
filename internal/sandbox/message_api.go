package sandbox

import (
	"bytes"
	"encoding/base64"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"path"
	"slices"
	"strings"
)

const maxUploadBytes = 30 << 20

func (p *Pod) createMessage(c *call) answer {
	m := Message{From: Bot, StreamID: c.PathValue("id")}
	var wire wireMessage
	refused := readMultipart(c, &m)
	if refused == nil {
		refused = p.render(&m)
	}

	p.mu.Lock()
	if refused == nil {
		refused = p.checkDestination(c, m.Attachments)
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
