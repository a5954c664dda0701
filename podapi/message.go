package podapi

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"net/url"
)

// Well above the 30 MB that Symphony allows, even as base64.
const maxEncodedAttachmentSize = 256 << 20

var errNotBase64 = errors.New("the attachment is not base64")

// File is an attachment to send.
type File struct {
	Name    string
	Content []byte
}

// SendMessage posts MessageML to a stream. Trying again is left to the caller,
// as a failed attempt may have been delivered. If the agent accepts the message
// but its answer cannot be read, the id is empty and there is no error.
func (c *Client) SendMessage(ctx context.Context, stream, messageML string, files ...File) (messageID string, err error) {
	return c.postMessage(ctx, "send_message", "/agent/v4/stream/"+streamSegment(stream)+"/message/create", messageML, files)
}

// UpdateMessage replaces one of the bot's own messages, without alerting anyone.
// It needs the entitlement canUpdateMessage. The replacement has a new id, at
// which any further update must be aimed. Errors are as for SendMessage.
func (c *Client) UpdateMessage(ctx context.Context, stream, messageID, messageML string) (newID string, err error) {
	path := "/agent/v4/stream/" + streamSegment(stream) + "/message/" + streamSegment(messageID) + "/update"
	return c.postMessage(ctx, "update_message", path, messageML, nil)
}

func (c *Client) postMessage(ctx context.Context, operation, path, messageML string, files []File) (messageID string, err error) {
	body, contentType, err := messageForm(messageML, files)
	if err != nil {
		return "", fmt.Errorf("encoding the message: %w", err)
	}
	var sent struct {
		MessageID string `json:"messageId"`
	}
	err = c.do(ctx, request{
		operation: operation, to: c.agent, method: http.MethodPost, path: path,
		body: body, contentType: contentType,
		read: func(response *http.Response) error {
			_ = into(&sent)(response) // an error would get the message sent twice
			return nil
		},
	})
	return URLSafeID(sent.MessageID), err
}

func messageForm(messageML string, files []File) (body []byte, contentType string, err error) {
	var buffer bytes.Buffer
	form := multipart.NewWriter(&buffer)
	if err := form.WriteField("message", messageML); err != nil {
		return nil, "", err
	}
	for _, file := range files {
		part, err := form.CreateFormFile("attachment", file.Name)
		if err != nil {
			return nil, "", err
		}
		if _, err := part.Write(file.Content); err != nil {
			return nil, "", err
		}
	}
	if err := form.Close(); err != nil {
		return nil, "", err
	}
	return buffer.Bytes(), form.FormDataContentType(), nil
}

// Attachment downloads a file of a message; fileID is AttachmentInfo.ID as it
// came. Past limit bytes it stops reading and gives ErrTooLarge.
func (c *Client) Attachment(ctx context.Context, stream, messageID, fileID string, limit int64) ([]byte, error) {
	var content []byte
	query := url.Values{"fileId": {fileID}, "messageId": {URLSafeID(messageID)}}
	err := c.get(ctx, c.agent, "get_attachment", "/agent/v1/stream/"+streamSegment(stream)+"/attachment", query,
		func(response *http.Response) (err error) {
			encoded := io.LimitReader(response.Body, maxEncodedAttachmentSize)
			content, err = readAtMost(base64.NewDecoder(base64.RawStdEncoding, anyBase64{encoded}), min(limit, maxEncodedAttachmentSize/2))
			if _, corrupt := errors.AsType[base64.CorruptInputError](err); corrupt {
				return errNotBase64
			}
			return err
		})
	return content, err
}

// anyBase64 respells base64 of either alphabet, padded or not, as the standard one without padding.
type anyBase64 struct{ io.Reader }

func (b anyBase64) Read(p []byte) (int, error) {
	n, err := b.Reader.Read(p)
	for i, c := range p[:n] {
		switch c {
		case '-':
			p[i] = '+'
		case '_':
			p[i] = '/'
		case '=':
			p[i] = '\n' // which the decoder skips
		}
	}
	return n, err
}
