! Gives `matrix`, a view of `array` as if that were contiguous, the array's true strides.
ELEMENT, intent(in), optional, target :: array(..)
type(raw_matrix), intent(inout) :: matrix
type(c_ptr) :: at(0:3) ! the first entry, and its neighbour along each dimension
integer(c_intptr_t) :: address(0:3), bytes, step(3)
integer :: next(3)
if (.not. present(array) .or. .not. c_associated(matrix%data)) return
if (rank(array) == 0) return
next = 1
if (rank(array) <= 3) next(:rank(array)) = min(2, shape(array))
! Assumed-shape arguments start at 1, whereas gfortran 12 lets an expression start at 0 here.
select rank (array)
rank (1)
    call in_vector(array)
rank (2)
    call in_matrix(array)
rank (3)
    call in_stack(array)
rank default
    at = c_null_ptr
end select
address = transfer(at, address)
bytes = storage_size(array)/8
step = merge((address(1:) - address(0))/bytes, 1_c_intptr_t, next == 2)
matrix%data = at(0)
if (any(mod(address(1:) - address(0), bytes) /= 0)) matrix%data = c_null_ptr ! which is refused
matrix%row_stride = step(1)
matrix%col_stride = merge(matrix%col_stride*step(1), step(2), rank(array) == 1)
if (matrix%stack_stride /= 0) matrix%stack_stride = step(min(rank(array), 3))

contains

subroutine in_vector(a)
    ELEMENT, intent(in), target :: a(:)
    at = c_loc(a(1))
    at(1) = c_loc(a(next(1)))
end subroutine

subroutine in_matrix(a)
    ELEMENT, intent(in), target :: a(:, :)
    call in_vector(a(:, 1))
    at(2) = c_loc(a(1, next(2)))
end subroutine

subroutine in_stack(a)
    ELEMENT, intent(in), target :: a(:, :, :)
    call in_matrix(a(:, :, 1))
    at(3) = c_loc(a(1, 1, next(3)))
end subroutine
#undef ELEMENT
