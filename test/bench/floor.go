package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"

	"golang.org/x/sync/errgroup"

	"symadmin/internal/sandbox"
)

// bareClient is the floor: the round trips that any bot must make, with no store, policy or parsing.
type bareClient struct {
	*rig
	client              http.Client
	session, keyManager string
}

func (c *bareClient) call(ctx context.Context, method, path, contentType string, body []byte) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header = http.Header{"Sessiontoken": {c.session}, "Keymanagertoken": {c.keyManager}, "Content-Type": {contentType}}
	response, err := c.client.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	answer, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode/100 != 2 {
		err = fmt.Errorf("%s: %d %s", path, response.StatusCode, answer)
	}
	return answer, err
}

const jsonType = "application/json"

// serve answers every message of the admin's until ctx ends.
func (c *bareClient) serve(ctx context.Context, feed string) error {
	handlers, ctx := errgroup.WithContext(ctx)
	handlers.Go(func() error {
		var batch struct {
			AckID  string `json:"ackId"`
			Events []struct {
				Initiator struct{ User struct{ UserID int64 } }
			} `json:"events"`
		}
		for {
			answer, err := c.call(ctx, http.MethodPost, "/agent/v5/datafeeds/"+feed+"/read", jsonType, fmt.Appendf(nil, `{"ackId":%q}`, batch.AckID))
			if err == nil {
				err = json.Unmarshal(answer, &batch)
			}
			if err != nil {
				return err
			}
			for _, event := range batch.Events {
				if event.Initiator.User.UserID == sandbox.Admin {
					handlers.Go(func() error { return c.handle(ctx) })
				}
			}
		}
	})
	return handlers.Wait()
}

func (c *bareClient) handle(ctx context.Context) error {
	user := func(id int64) string { return fmt.Sprintf("/pod/v2/admin/user/%d", id) }
	var reads errgroup.Group
	for _, id := range []int64{sandbox.Admin, sandbox.Jane} {
		reads.Go(func() error {
			_, err := c.call(ctx, http.MethodGet, user(id), jsonType, nil)
			return err
		})
	}
	if err := reads.Wait(); err != nil {
		return err
	}
	if _, err := c.call(ctx, http.MethodPost, user(sandbox.Jane)+"/update", jsonType, []byte(`{"title":"Sales Manager"}`)); err != nil {
		return err
	}
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	if err := form.WriteField("message", "<messageML>applied</messageML>"); err != nil {
		return err
	}
	if err := form.Close(); err != nil {
		return err
	}
	_, err := c.call(ctx, http.MethodPost, "/agent/v4/stream/"+sandbox.HelpDeskRoom+"/message/create", form.FormDataContentType(), body.Bytes())
	return err
}
