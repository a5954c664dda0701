package podapi

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

const maxLookupBatch = 100

// Person is the directory's view of a user, which needs no special role.
type Person struct {
	ID           int64  `json:"id"`
	Username     string `json:"username"`
	EmailAddress string `json:"emailAddress"`
	DisplayName  string `json:"displayName"`
	Company      string `json:"company"`
	AccountType  string `json:"accountType"`
}

type (
	peopleList struct {
		Users []Person `json:"users"`
	}
	searchQuery struct {
		Query string `json:"query"`
	}
)

// Self returns the account that the client is logged in as.
func (c *Client) Self(ctx context.Context) (Person, error) {
	var self Person
	if err := c.get(ctx, c.pod, "session_info", "/pod/v2/sessioninfo", nil, into(&self)); err != nil {
		return Person{}, err
	}
	if self.ID == 0 {
		return Person{}, errors.New("the pod's session info has no user id")
	}
	return self, nil
}

// PeopleByID returns those of this company who have the ids, in no set order.
func (c *Client) PeopleByID(ctx context.Context, ids []int64) ([]Person, error) {
	values := make([]string, len(ids))
	for i, id := range ids {
		values[i] = strconv.FormatInt(id, 10)
	}
	return c.lookUpBatches(ctx, "uid", values)
}

// PeopleByUsername returns those of this company who have the usernames, in no
// set order.
func (c *Client) PeopleByUsername(ctx context.Context, names []string) ([]Person, error) {
	return c.lookUp(ctx, "username", names, func(p Person) string { return p.Username })
}

// PeopleByEmail returns those of this company who have the addresses, in no set
// order.
func (c *Client) PeopleByEmail(ctx context.Context, addresses []string) ([]Person, error) {
	return c.lookUp(ctx, "email", addresses, func(p Person) string { return p.EmailAddress })
}

// Search returns one page of this company's people who loosely match query.
func (c *Client) Search(ctx context.Context, query string, skip, limit int) ([]Person, error) {
	parameters := page(skip, limit)
	parameters.Set("local", "true")
	var found peopleList
	err := c.read(ctx, request{
		operation: "search_users", to: c.pod, method: http.MethodPost, path: "/pod/v1/user/search", query: parameters,
		payload: searchQuery{Query: query}, read: into(&found),
	})
	return found.Users, err
}

// lookUp asks for values with a comma singly, as the batch call would split them.
func (c *Client) lookUp(ctx context.Context, parameter string, values []string, valueOf func(Person) string) ([]Person, error) {
	var (
		people    []Person
		batchable []string
	)
	for _, value := range values {
		switch {
		case strings.Contains(value, ","):
			var person Person
			err := c.get(ctx, c.pod, "lookup_user", "/pod/v2/user", localQuery(parameter, value), into(&person))
			if err != nil && !isUnknown(err) {
				return nil, err
			}
			if strings.EqualFold(valueOf(person), value) {
				people = append(people, person)
			}
		case value != "":
			batchable = append(batchable, value)
		}
	}
	batched, err := c.lookUpBatches(ctx, parameter, batchable)
	if err != nil {
		return nil, err
	}
	return append(people, batched...), nil
}

func (c *Client) lookUpBatches(ctx context.Context, parameter string, values []string) ([]Person, error) {
	var people []Person
	for batch := range slices.Chunk(values, maxLookupBatch) {
		var found peopleList
		err := c.get(ctx, c.pod, "lookup_users", "/pod/v3/users", localQuery(parameter, strings.Join(batch, ",")), into(&found))
		if err != nil && !isUnknown(err) {
			return nil, err
		}
		// One value that the pod dislikes must not hide the others.
		for i := 0; err != nil && len(batch) > 1 && i < len(batch); i++ {
			one, err := c.lookUpBatches(ctx, parameter, batch[i:i+1])
			if err != nil {
				return nil, err
			}
			people = append(people, one...)
		}
		people = append(people, found.Users...)
	}
	return people, nil
}

// localQuery keeps other companies' users out of a lookup.
func localQuery(parameter, value string) url.Values {
	return url.Values{parameter: {value}, "local": {"true"}}
}
